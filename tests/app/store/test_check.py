import re
from importlib.resources import files

import pytest

from app.errors import StartupError
from app.settings import Settings
from app.store import FORMAT, Store, permissions
from tests.support.stores import NO_ROOM, configured, room_for


def test_a_store_that_is_set_up_as_a_cache_is_warned_of(store, caplog):
    store.check()
    assert not caplog.messages

    with (
        configured(store.redis, "appendonly", "no"),
        configured(store.redis, "maxmemory-policy", "allkeys-lru"),
    ):
        store.check()

    assert "appendonly yes" in caplog.text
    assert "noeviction" in caplog.text


def test_an_earlier_format_is_marked_even_in_a_full_store(store):
    store.redis.hset("cvde:about", "format", 1)

    with room_for(store.redis, NO_ROOM):
        store.check()

    assert int(store.redis.hget("cvde:about", "format")) == FORMAT


@pytest.mark.parametrize(
    ("address", "rules", "cause"),
    [
        ("cvde:wrong@HOST/0", "", "invalid username-password"),
        ("nobody:secret@HOST/0", "", "invalid username-password"),
        (":secret@HOST/0", "", "without any password"),
        ("HOST/99", "", "out of range"),
        ("HOST/zero", "", "database's number"),
        ("HOST/0?colour=red", "", "colour"),
        ("cvde:secret@HOST/1", "-select", "select"),
        ("cvde:secret@HOST/0", "-@dangerous", "info"),
        ("cvde:secret@HOST/0", "-@scripting", "evalsha"),
        ("cvde:secret@HOST/0", "-@write", "HSET"),
        ("cvde:secret@HOST/0", "-persist", "allow PERSIST on"),
        ("cvde:secret@HOST/0", "resetkeys ~other:*", "HGET"),
        ("cvde:secret@HOST/0", "resetchannels", "allow PUBLISH, SUBSCRIBE on"),
    ],
)
def test_a_store_that_is_shut_to_us_is_a_bad_setting(server, address, rules, cause):
    allowed = f"reset on >secret ~cvde:* &cvde:* +@all -@admin {rules}"
    server.redis.execute_command("ACL", "SETUSER", "cvde", *allowed.split())
    url = "redis://" + address.replace("HOST", server.url.split("/")[2])

    with pytest.raises(StartupError, match=cause) as refusal:
        Store.of(Settings(redis_url=url)).check()

    assert "CVDE_REDIS_URL" in str(refusal.value)
    assert "secret" not in str(refusal.value)


def test_every_command_of_the_scripts_is_checked():
    scripts = "".join(each.read_text() for each in (files("app.store") / "lua").iterdir())
    used = {name.lower() for name in re.findall(r"call\('(\w+)'", scripts)}

    assert len(used) > 20
    assert used <= {command.split()[0] for command in permissions.COMMANDS}
