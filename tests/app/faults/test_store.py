import time
from contextlib import ExitStack

import httpx
import numpy as np
import pytest

from app.store import Store
from app.store.lookup import LEASE_SECONDS
from tests.support.answers import detail
from tests.support.fits import await_shard, start_long_fit, volumes
from tests.support.service import npy
from tests.support.stores import NO_ROOM, read_only, room_for
from tests.support.waiting import until


@pytest.fixture(scope="module")
def worker(cluster):
    return cluster.worker()


@pytest.fixture(scope="module")
def api(cluster, worker):
    return cluster.api(store_timeout_seconds=3).await_ready(workers=1)


@pytest.fixture(scope="module")
def model(api, cloud):
    return api.fit(cloud, bandwidth=1)


def test_all_goes_on_after_the_store_is_killed(cluster, api, model, cloud, undisturbed):
    before = api.log_density(model["id"], cloud)
    unfinished = start_long_fit(api, undisturbed.rows)
    await_shard(api, unfinished)
    last_word = api.upload([[42]])

    cluster.store.kill()

    for answer in (
        api.http.get("/health/ready"),
        api.http.post("/v1/datasets", content=npy([[1]])),
        api.http.post(f"/v1/models/{model['id']}/density", content=npy(cloud)),
        api.http.get(f"/v1/models/{model['id']}/samples"),
    ):
        assert "store is not answering" in detail(answer, 503)
    assert api.http.get("/health/live").is_success
    assert api.metric("cvde_store_up") == 0

    cluster.store.start()

    assert api.ask("GET", f"/v1/datasets/{last_word}/rows")["items"] == [[42]]
    np.testing.assert_array_equal(api.log_density(model["id"], cloud), before)
    assert volumes(api, unfinished) == undisturbed.volumes
    assert len(api.samples(model["id"], n=5)) == 5


def test_a_stream_that_loses_the_store_does_not_look_complete(cluster, api, model):
    with api.http.stream("GET", f"/v1/models/{model['id']}/samples?n=1000000000") as stream:
        cluster.store.kill()
        with pytest.raises(httpx.RemoteProtocolError):
            stream.read()

    cluster.store.start()
    api.await_ready(workers=1)


def test_a_store_that_hangs_gives_503_too(cluster, api, model):
    with cluster.store.frozen():
        time.sleep(LEASE_SECONDS)
        assert detail(api.http.post(f"/v1/models/{model['id']}/density", content="0,0"), 503)

    assert np.isfinite(api.log_density(model["id"], [[0, 0]])).all()


def test_a_full_store_refuses_writes_and_still_answers(cluster, api, model):
    spare, file = api.upload([[1]]), api.http.get(f"/v1/models/{model['id']}/export").content
    before = cluster.store.contents()

    with room_for(cluster.store.redis, NO_ROOM):
        for answer in (
            api.http.post("/v1/datasets", content=npy([[1]])),
            api.http.post("/v1/models", json={"dataset": model["dataset"]}),
            api.http.post("/v1/models/import", content=file),
        ):
            assert "store is full" in detail(answer, 507)
        assert cluster.store.contents() == before
        assert np.isfinite(api.log_density(model["id"], api.samples(model["id"], n=5))).all()
        api.ask("DELETE", f"/v1/datasets/{spare}")


def test_an_upload_that_fills_the_store_halfway_leaves_nothing(cluster, api):
    before = cluster.store.contents()

    with room_for(cluster.store.redis, 16 * 2**20):
        answer = api.http.post("/v1/datasets", content=npy(np.ones((300_000, 10))))

    assert detail(answer, 507)
    assert cluster.store.contents() == before


def test_a_fit_that_finds_no_room_waits_and_holds_no_worker(cluster, api, worker, model, cloud):
    with ExitStack() as fullness:
        with worker.frozen():
            model_id = api.start_fit(cloud, bandwidth=1)
            fullness.enter_context(room_for(cluster.store.redis, NO_ROOM))
        until(lambda: "The store is full" in (api.model(model_id)["waiting"] or ""))

        assert api.model(model_id)["status"] == "running"
        assert len(api.samples(model["id"], n=5)) == 5

    finished = api.await_end(model_id)
    assert (finished["status"], finished["waiting"]) == ("ready", None)
    assert volumes(api, model_id) == volumes(api, model["id"])


def test_a_fit_goes_on_after_a_failover(cluster, api, worker, undisturbed):
    model_id = start_long_fit(api, undisturbed.rows)
    await_shard(api, model_id)

    with read_only(cluster.store.redis):
        assert detail(api.http.post("/v1/datasets", content=npy([[1]])), 503)
        until(lambda: cluster.store.redis.info("errorstats")["errorstat_READONLY"]["count"] > 12)

    assert volumes(api, model_id) == undisturbed.volumes
    done = [event["shard"] for event in worker.events("shard done", model=model_id)]
    assert len(done) == len(set(done))
    until(lambda: not cluster.store.redis.exists("cvde:queue:work.msgs"))
    assert "Traceback" not in worker.output()


def test_a_step_that_its_worker_never_heard_of_is_sent_again(cluster, api, worker, cloud):
    """As when the reply to a claim is lost."""
    worker_id = worker.await_event("taking work")["worker"]
    with worker.frozen():
        model_id = api.start_fit(cloud, bandwidth=1)
        cluster.store.redis.delete("cvde:queue:work", "cvde:queue:work.msgs")
        assert Store(cluster.store.redis).jobs.claim(model_id, worker_id)

    assert api.await_end(model_id)["status"] == "ready"


def test_a_store_that_is_shut_to_us_gives_the_exit_code_for_bad_settings(cluster):
    address = cluster.redis_url.split("/")[2]
    api = cluster.api(redis_url=f"redis://{address}/99").process
    worker = cluster.worker(redis_url=f"redis://nobody:guess@{address}/0")

    for process, cause in ((api, "out of range"), (worker, "invalid username-password")):
        assert process.popen.wait(120) == 78
        assert cause in process.output()
        assert "Traceback" not in process.output()
