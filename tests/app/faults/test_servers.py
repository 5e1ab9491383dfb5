"""Which program runs the embedded store, with every real one that is installed."""

import shutil
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from app.errors import StartupError
from app.serve.embedded import EmbeddedStore
from app.serve.process_group import ProcessGroup
from app.serve.servers import bundled_server, choose_server, snapshot_header
from app.settings import Settings
from tests.support.processes import StoreProcess
from tests.support.tools import required_tool
from tests.support.waiting import until

RELEASE = Path(__file__).parents[1] / "formats" / "version-1" / "data-directory.tar.gz"


@pytest.fixture
def released(tmp_path):
    """Its log has been rewritten, in the format of Valkey 9."""
    with tarfile.open(RELEASE) as archive:
        archive.extractall(tmp_path / "old", filter="data")
    return tmp_path / "old"


@pytest.fixture
def debian():
    return required_tool("redis-server")


@pytest.fixture
def only_on_path(tmp_path, monkeypatch):
    def put(**programs):
        (tmp_path / "bin").mkdir()
        for name, program in programs.items():
            (tmp_path / "bin" / f"{name}-server").symlink_to(program)
        monkeypatch.setenv("PATH", str(tmp_path / "bin"))
        return tmp_path / "bin"

    return put


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_order_of_preference(tmp_path, only_on_path, debian):
    path = only_on_path(valkey=shutil.which("valkey-server") or bundled_server(), redis=debian)

    assert choose_server(debian, tmp_path).program == debian
    for name in ("valkey", "redis"):
        chosen = choose_server(None, tmp_path)
        assert chosen.program == str(path / f"{name}-server")
        assert chosen.version.lower().startswith(name)
        Path(chosen.program).unlink()
    assert choose_server(None, tmp_path).program == bundled_server()


def test_a_server_that_cannot_read_the_directory_never_gets_it(released, only_on_path, debian):
    only_on_path(redis=debian)
    before = files_of(released)

    assert choose_server(None, released).program == bundled_server()
    with pytest.raises(StartupError, match=r"CVDE_STORE_SERVER.*cannot read.*VALKEY080"):
        choose_server(debian, released)
    assert files_of(released) == before


def test_a_real_valkey_reads_the_release(released):
    valkey = shutil.which("valkey-server") or pytest.skip("valkey-server is not installed")

    assert choose_server(None, released).program == valkey


def test_a_format_that_no_server_knows_is_refused(released):
    (base,) = released.rglob("*.rdb")
    base.write_bytes(b"VALKEY999" + base.read_bytes()[9:])

    with pytest.raises(StartupError, match=r"No server can run.*VALKEY999"):
        choose_server(None, released)


@pytest.mark.parametrize(("program", "cause"), [("abacus", "no program"), ("false", "not start")])
def test_a_setting_that_names_no_server(tmp_path, program, cause):
    with pytest.raises(StartupError, match=f"CVDE_STORE_SERVER.*{cause}"):
        choose_server(program, tmp_path)


def test_once_it_has_been_served_the_release_opens_under_any_server(released, debian):
    embedded = EmbeddedStore(Settings(data_dir=released))
    with closing(ProcessGroup(embedded.leftovers)) as group:
        group.start(embedded.child)
        until(lambda: embedded.tend() or snapshot_header(released) is None)
        embedded.child.stop(60)

    contents = []
    for program in (bundled_server(), debian):
        assert choose_server(program, released).program == program
        store = StoreProcess(released, binary=program)
        contents.append({key: store.redis.hgetall(key) for key in store.contents()})
        store.kill()
    assert len(contents[0]) > 5
    assert contents[0] == contents[1]
