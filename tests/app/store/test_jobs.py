"""The races that the scripts guard against, played one move at a time."""

import asyncio

import numpy as np
import pytest

from app.errors import NotFoundError
from app.settings import Settings
from app.store import keys
from app.store.arrays import Bundle
from app.store.connection import AsyncConnections
from app.store.jobs import Findings
from app.store.lookup import Lookup
from app.store.rounds import HeldState
from engine.density import Round
from tests.support.stores import add_dataset, queue_fit
from tests.support.waiting import until

NOTHING = Bundle("", {})


def plan(store, claim, name, shards):
    store.jobs.save_round(claim, Round(name, shards), Findings(), HeldState())


def planned(store, shards):
    model_id = queue_fit(store)
    plan(store, store.jobs.claim(model_id, "a"), "plan", shards)
    return model_id


def save(store, claim, value):
    store.jobs.save_shard(claim, {"value": np.array(value)}, 1)


def results(store, model_id):
    return [each["value"] for each in store.jobs.results(store.jobs.claim(model_id, "b"), {})]


def test_shards_go_to_one_worker_each_and_come_back_in_order(store, workers):
    model_id = planned(store, 2)
    assert store.jobs.openings(model_id) == 2
    first, second = (store.jobs.claim(model_id, worker) for worker in "ab")

    save(store, second, 2)
    assert store.jobs.claim(model_id, "b") is None
    save(store, first, 1)

    assert results(store, model_id) == [1, 2]


def test_a_worker_that_only_seemed_dead_can_neither_save_nor_fail(store, workers):
    model_id = planned(store, 1)
    stale = store.jobs.claim(model_id, "a")
    workers["a"].close()
    fresh = until(lambda: store.jobs.claim(model_id, "b"))

    assert (fresh.step, fresh.deaths) == (stale.step, 1)
    save(store, stale, 0)
    assert not store.jobs.fail(stale, "too late")
    save(store, fresh, 1)
    assert results(store, model_id) == [1]
    assert store.models.get(model_id).status == "running"


def test_a_worker_that_comes_back_is_not_counted_as_dead(store, workers):
    model_id = planned(store, 1)
    store.jobs.claim(model_id, "a")
    workers["a"].unsubscribe()
    assert until(lambda: store.jobs.claim(model_id, "b")).deaths == 1

    workers["a"].subscribe(keys.worker_channel("a"))

    until(lambda: store.jobs.claim(model_id, "b").deaths == 0)


def test_a_late_shard_of_one_round_does_not_count_in_the_next(store, workers):
    model_id = planned(store, 1)
    late = store.jobs.claim(model_id, "a")
    save(store, late, 1)
    plan(store, store.jobs.claim(model_id, "a"), "second", 1)
    current = store.jobs.claim(model_id, "a")

    save(store, late, 1)
    assert (current.plan, current.shard) == ("second", 0)
    save(store, current, 2)
    assert results(store, model_id) == [2]


@pytest.mark.parametrize("steps_done", [0, 1, 2])
def test_a_ranking_goes_with_its_dataset(server, store, workers, steps_done):
    dataset = add_dataset(store)
    store.jobs.add_ranking(dataset, 10, None)
    if steps_done:
        plan(store, store.jobs.claim(dataset, "a"), "plan", 0)
    claim = store.jobs.claim(dataset, "a")
    if steps_done == 2:
        store.jobs.publish(claim, Bundle("ranked", {}), Findings())
        store.jobs.add_ranking(dataset, 10, None)
        assert store.jobs.active() == []
        assert store.arrays.read(store.datasets.state(dataset).ranking).text == "ranked"

    store.datasets.delete(dataset)
    store.jobs.publish(claim, NOTHING, Findings())

    assert (server.contents(), store.jobs.active()) == (set(), [])
    with pytest.raises(NotFoundError, match="no dataset"):
        store.jobs.add_ranking(dataset, 10, None)


def test_a_ranking_that_failed_says_why_and_can_be_asked_for_again(store, workers):
    dataset = add_dataset(store)
    store.jobs.add_ranking(dataset, 10, None)

    store.jobs.fail(store.jobs.claim(dataset, "a"), "reason")

    assert store.datasets.state(dataset).ranking_error == "reason"
    assert store.datasets.rows(dataset, np.arange(1)).tolist() == [[0]]
    store.jobs.add_ranking(dataset, 10, None)
    assert store.datasets.state(dataset).ranking_error is None


def test_a_cancelled_fit_cannot_be_published(store, workers):
    model_id = queue_fit(store)
    claim = store.jobs.claim(model_id, "a")
    store.models.cancel(model_id)
    before = set(store.redis.keys())

    store.jobs.publish(claim, NOTHING, Findings())

    assert store.models.get(model_id).status == "cancelled"
    assert set(store.redis.keys()) == before


def test_a_name_stays_with_a_ready_model_until_a_later_one_is_ready(store, workers):
    def finish(model_id):
        store.jobs.publish(store.jobs.claim(model_id, "a"), NOTHING, Findings())

    first = queue_fit(store, "name")
    finish(first)
    failing, slow, quick = (queue_fit(store, "name") for _ in range(3))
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
            refit = store.jobs.claim(queue_fit(store, "name"), "a")
            await lookup.fresh_id("name")
            store.jobs.publish(refit, NOTHING, Findings())
            tell(refit.job)
            assert lookup.leased_id("name") in (None, refit.job)
        await lookup.fresh_id("name")
        store.models.delete("name")
        assert lookup.leased_id("name") is None
        await lookup.close()

    asyncio.run(change_under_leases())
