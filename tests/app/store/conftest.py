from contextlib import ExitStack

import pytest

from app.settings import Settings
from app.store import Store, keys
from app.store.workers import WorkerInfo
from tests.support.processes import StoreProcess


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = StoreProcess(tmp_path_factory.mktemp("store"), "--enable-debug-command", "local")
    yield server
    server.kill()


@pytest.fixture
def store(server):
    server.redis.flushall()
    store = Store.of(Settings(redis_url=server.url))
    yield store
    store.redis.connection_pool.disconnect()


@pytest.fixture
def workers(store):
    """Two live workers, "a" and "b". Closing one's subscription is its death."""
    with ExitStack() as stack:
        subscriptions = {name: stack.enter_context(store.redis.pubsub()) for name in "ab"}
        for name, subscription in subscriptions.items():
            subscription.subscribe(keys.worker_channel(name))
            subscription.get_message(timeout=60)
            store.workers.beat(WorkerInfo(id=name, device="", kind="", driver="", advice=None), 600)
        yield subscriptions
