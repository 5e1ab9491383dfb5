"""Each way in which a server says "not now" is an outage, in each way that it is asked."""

import os
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import redis

from app.store.arrays import Bundle
from app.store.connection import AWAY
from tests.support.stores import add_dataset, configured, read_only
from tests.support.waiting import until


@contextmanager
def without_its_primary(server):
    with configured(server.redis, "replica-serve-stale-data", "no"), read_only(server.redis):
        yield


@contextmanager
def unable_to_save(server):
    blocker = server.log.parent / "dump.rdb"
    blocker.mkdir()
    with configured(server.redis, "save", "3600 1"):
        server.redis.bgsave()
        until(lambda: server.redis.info()["rdb_last_bgsave_status"] == "err")
        yield
    blocker.rmdir()


@contextmanager
def occupied(server, *command):
    """While the server is at a long command, and refuses others."""

    def send():
        with suppress(redis.ResponseError):
            server.redis.execute_command(*command)

    def is_refused():
        try:
            server.redis.get("any")
        except redis.RedisError:
            return True

    sender = threading.Thread(target=send)
    sender.start()
    until(is_refused)
    try:
        yield
    finally:
        sender.join()


@contextmanager
def busy(server):
    with (
        configured(server.redis, "busy-reply-threshold", 10),
        occupied(server, "EVAL", "while true do end", 0),
    ):
        try:
            yield
        finally:
            server.redis.script_kill()


@contextmanager
def loading(server):
    server.redis.mset({f"filler:{number}": os.urandom(1024) for number in range(2000)})
    server.redis.config_set("loading-process-events-interval-bytes", 1024)
    server.redis.config_set("key-load-delay", 20_000)
    with occupied(server, "DEBUG", "RELOAD"):
        try:
            yield
        finally:
            server.redis.config_set("key-load-delay", 0)
    (server.log.parent / "dump.rdb").unlink()


STATES = {
    "READONLY": lambda server: read_only(server.redis),
    "MASTERDOWN|READONLY": without_its_primary,
    "NOREPLICAS": lambda server: configured(server.redis, "min-replicas-to-write", 1),
    "MISCONF": unable_to_save,
    "BUSY": busy,
    "LOADING": loading,
}


@pytest.mark.parametrize("word", STATES)
def test_a_refusal_that_will_pass_is_an_outage(server, store, word):
    dataset = add_dataset(store)

    def transaction():
        with store.arrays.staged(Bundle("", {"values": np.ones(3)})):
            pass

    writes = (
        transaction,
        lambda: store.redis.hset("cvde:about", "field", 1),
        lambda: store.jobs.add_ranking(dataset, 10, None),
        lambda: store.datasets.delete(dataset),
    )
    with STATES[word](server):
        for write in writes:
            with pytest.raises(AWAY, match=f"^({word})"):
                write()

    for write in writes:
        write()
    assert not server.contents()
