import sys
import time

import httpx
import pytest

from tests.support import fragile_device
from tests.support.answers import detail
from tests.support.fits import await_shard, start_long_fit, volumes
from tests.support.waiting import until


@pytest.fixture(scope="module")
def api(cluster):
    return cluster.api().await_ready()


@pytest.fixture(scope="module")
def claims(cluster):
    return cluster.store.claims


@pytest.fixture
def hire(cluster, api):
    """Starts workers that last for one test."""
    hired = []

    def hire(**settings):
        hired.append(cluster.worker(**settings))
        return hired[-1]

    yield hire
    for worker in hired:
        worker.kill()
    for model in api.ask("GET", "/v1/models")["items"]:
        api.ask("DELETE", f"/v1/models/{model['id']}")


def shards_of(worker):
    return {event["shard"] for event in worker.events("shard done")}


def test_another_worker_finishes_from_the_shards_of_a_killed_one(api, hire, undisturbed):
    first = hire()
    model_id = start_long_fit(api, undisturbed.rows)
    first.await_event("shard done")
    first.kill()
    killed_at = time.monotonic()
    assert api.model(model_id)["status"] == "running"

    second = hire()

    second.await_event("shard done")
    assert time.monotonic() - killed_at < 60
    assert volumes(api, model_id) == undisturbed.volumes
    assert not shards_of(first) & shards_of(second)


def test_a_worker_that_loses_its_device_exits_and_fails_no_fit(api, hire, undisturbed):
    unlucky = hire(program=[sys.executable, "-P", fragile_device.__file__])
    model_id = start_long_fit(api, undisturbed.rows)
    unlucky.await_event("shard done")

    unlucky.log.with_name("lost").touch()

    assert unlucky.popen.wait(120) == 1
    assert "OUT_OF_RESOURCES" in unlucky.await_event("the device is lost; exiting")["cause"]
    assert api.model(model_id)["status"] == "running"
    hire()
    assert volumes(api, model_id) == undisturbed.volumes


def test_a_frozen_worker_loses_its_shard_and_does_no_harm_when_it_wakes(
    api, hire, claims, undisturbed
):
    sleeper, _other = hire(worker_timeout_seconds=2), hire()
    api.await_ready(workers=2)
    model_id = start_long_fit(api, undisturbed.rows)
    until(lambda: len(claims(model_id)) == 2)

    with sleeper.frozen():
        assert volumes(api, model_id) == undisturbed.volumes
        finished = api.model(model_id)

    api.await_ready(workers=2)
    assert sleeper.terminate() == 0
    assert api.model(model_id) == finished


def test_a_shard_that_keeps_killing_its_worker_fails_only_its_fit(api, hire, claims, endless):
    poisoned = start_long_fit(api, endless)
    for _ in range(3):
        victim = hire()
        victim_id = victim.await_event("taking work")["worker"]
        until(lambda: claims(poisoned).get(1) == victim_id)  # noqa: B023
        victim.kill()
    other = api.start_fit([[0], [1]], bandwidth=1)

    hire()

    failed = api.await_end(poisoned)
    assert failed["status"] == "failed"
    assert "3 workers died on shard 1 of" in failed["error"]
    assert failed["error"] in detail(api.http.get(f"/v1/models/{poisoned}/cells"), 409)
    assert api.await_end(other)["status"] == "ready"


def test_a_worker_whose_step_never_ends_exits(api, hire, endless):
    start_long_fit(api, endless)

    worker = hire(step_timeout_seconds=0.01)

    assert worker.popen.wait(120) == 1
    assert "CVDE_STEP_TIMEOUT_SECONDS" in worker.output()


def test_sigterm_lets_a_worker_save_its_shard(api, hire, claims, endless):
    worker = hire()
    model_id = start_long_fit(api, endless)
    await_shard(api, model_id)
    (step,) = until(lambda: claims(model_id))

    assert worker.terminate() == 0

    assert step in shards_of(worker)
    assert claims(model_id) == {}


def test_a_stream_that_loses_its_worker_does_not_look_complete(api, hire):
    worker = hire()
    model = api.fit([[0], [1]], bandwidth=1)
    lines = []

    with api.http.stream("GET", f"/v1/models/{model['id']}/samples?n=1000000000") as stream:
        worker.kill()
        with pytest.raises(httpx.RemoteProtocolError):
            lines.extend(stream.iter_lines())

    assert lines[0].startswith("[")
    assert lines[-1].startswith('{"error":"No worker')
