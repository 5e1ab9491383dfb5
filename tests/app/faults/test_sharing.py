"""Replicas share a store, and jobs share a worker."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import norm

from tests.support.answers import detail, events
from tests.support.fits import await_shard, start_long_fit


@pytest.fixture(scope="module")
def other(replica):
    """Its setting holds for the fits that are asked of it."""
    return replica(keep_replaced_models=1)


def test_replicas_agree_at_once_after_a_refit_and_a_delete(service, other):
    for bandwidth in (1, 2, 3):
        service.fit([[0]], bandwidth=bandwidth, name="shared")
        assert other.log_density("shared", [[0]]) == pytest.approx(norm.logpdf(0, scale=bandwidth))

    service.ask("DELETE", "/v1/models/shared")

    assert detail(other.http.post("/v1/models/shared/density", content="0"), 404)


def test_refitting_a_name_under_load_fails_no_query(service, other):
    old = service.fit([[0]], bandwidth=1, name="busy")
    over = threading.Event()

    def keep_asking(api):
        seen = []
        while not over.is_set():
            seen.extend(api.log_density("busy", [[0]]))
        return seen

    with ThreadPoolExecutor(4) as pool:
        callers = [pool.submit(keep_asking, api) for api in (service, other) * 2]
        try:
            for bandwidth in range(2, 12):
                new = service.fit([[0]], bandwidth=bandwidth, name="busy")
                service.ask("DELETE", f"/v1/models/{old['id']}")
                old = new
        finally:
            over.set()

    for seen in (caller.result() for caller in callers):
        assert seen == sorted(seen, reverse=True), "a caller went back to an older model"
        assert len(set(seen)) > 1


def test_a_replaced_model_answers_by_its_id_until_too_many_follow_it(other, cloud):
    first = other.fit(cloud, bandwidth=1, name="hourly")
    before = other.log_density("hourly", cloud), other.samples("hourly", n=20, seed=0)

    second = other.fit(cloud, bandwidth=2, name="hourly")

    assert (first["gram"], other.model(first["id"])["gram"]) == ("stored", "recomputed")
    np.testing.assert_array_equal(other.log_density(first["id"], cloud), before[0])
    np.testing.assert_allclose(other.samples(first["id"], n=20, seed=0), before[1], atol=0.02)
    other.fit(cloud, bandwidth=3, name="hourly")
    assert other.http.get(f"/v1/models/{first['id']}").status_code == 404
    assert other.model(second["id"])["name"] is None


def test_a_long_fit_starves_nothing(service, cloud, endless):
    long = start_long_fit(service, endless)
    try:
        await_shard(service, long)

        small = service.fit(cloud, bandwidth=1)
        samples = service.samples(small["id"], n=1000)

        assert np.isfinite(service.log_density(small["id"], samples)).all()
        with service.http.stream("GET", f"/v1/models/{long}/events") as stream:
            heard = events(stream)
            (_, earlier), (name, later) = next(heard), next(heard)
        assert (name, later["status"]) == ("progress", "running")
        assert 0 < earlier["progress"] < later["progress"] < 1
    finally:
        service.ask("DELETE", f"/v1/models/{long}")
