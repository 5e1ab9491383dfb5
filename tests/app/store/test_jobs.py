"""The races that the scripts guard against, played one move at a time."""

import asyncio
from contextlib import ExitStack

import numpy as np
import pytest

from app.settings import Settings
from app.store import keys
from app.store.arrays import Bundle
from app.store.connection import AsyncConnections
from app.store.datasets import Dataset
from app.store.jobs import Findings
from app.store.lookup import Lookup
from app.store.models import Origin
from app.store.records import IdempotencyKey
from app.store.workers import WorkerInfo
from tests.support.waiting import until

NOTHING = Bundle("", {})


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


def queue(store, name=None):
    described = {"rows": 1, "dimensions": 1, "columns": None, "weighted": False}
    dataset = Dataset(
        id=keys.new_id("dataset"), **described, warnings=[], file_format="npy", preview=[]
    )
    store.datasets.add(dataset, np.zeros((1, 1)), None, IdempotencyKey())
    origin = Origin(
        id=keys.new_id("model"), dataset=dataset.id, options=None, columns=None, dimensions=1
    )
    return store.models.add(origin, name, IdempotencyKey(), 10, None)


def planned(store, shards):
    model_id = queue(store)
    store.jobs.save_plan(store.jobs.claim(model_id, "a"), "plan", shards, NOTHING, Findings())
    return model_id


def test_shards_go_to_one_worker_each_and_come_back_in_order(store, workers):
    model_id = planned(store, 2)
    assert store.jobs.openings(model_id) == 2
    first, second = (store.jobs.claim(model_id, worker) for worker in "ab")

    assert not store.jobs.save_shard(second, np.array([2.0]), 1)
    assert store.jobs.claim(model_id, "b") is None
    assert store.jobs.save_shard(first, np.array([1.0]), 1)

    assert store.jobs.results(store.jobs.claim(model_id, "b")) == [1, 2]


def test_a_worker_that_only_seemed_dead_can_neither_save_nor_fail(store, workers):
    model_id = planned(store, 1)
    stale = store.jobs.claim(model_id, "a")
    workers["a"].close()
    fresh = until(lambda: store.jobs.claim(model_id, "b"))

    assert (fresh.step, fresh.deaths) == (stale.step, 1)
    assert not store.jobs.save_shard(stale, np.array([0.0]), 1)
    store.jobs.fail(stale, "too late")
    assert store.jobs.save_shard(fresh, np.array([1.0]), 1)
    assert store.models.get(model_id).status == "running"


def test_a_cancelled_fit_cannot_be_published(store, workers):
    model_id = queue(store)
    claim = store.jobs.claim(model_id, "a")
    store.models.cancel(model_id)
    before = set(store.redis.keys())

    store.jobs.publish(claim, NOTHING, Findings())

    assert store.models.get(model_id).status == "cancelled"
    assert set(store.redis.keys()) == before


def test_a_name_stays_with_a_ready_model_until_a_later_one_is_ready(store, workers):
    def finish(model_id):
        store.jobs.publish(store.jobs.claim(model_id, "a"), NOTHING, Findings())

    first = queue(store, "name")
    finish(first)
    failing, slow, quick = (queue(store, "name") for _ in range(3))
    store.jobs.fail(store.jobs.claim(failing, "a"), "reason")
    store.models.delete(failing)
    assert store.models.get("name").id == first

    finish(quick)
    finish(slow)

    assert store.models.get("name").id == quick


def test_no_change_is_told_while_a_replica_holds_a_lease_on_the_old_meaning(server, store, workers):
    lookup = Lookup(AsyncConnections(Settings(redis_url=server.url)))

    async def change_under_leases():
        for tell in [store.models.get, lambda _: store.models.page(1, None)] * 4:
            refit = store.jobs.claim(queue(store, "name"), "a")
            await lookup.fresh_id("name")
            store.jobs.publish(refit, NOTHING, Findings())
            tell(refit.model)
            assert lookup.leased_id("name") in (None, refit.model)
        await lookup.fresh_id("name")
        store.models.delete("name")
        assert lookup.leased_id("name") is None
        await lookup.close()

    asyncio.run(change_under_leases())
