import numpy as np
import pytest
from scipy.spatial.distance import cdist

from app.jobs.runners import RunnerCache
from app.settings import Settings
from app.store import Store
from app.store.connection import connect
from engine.devices import choose_device, open_device
from engine.fitting import complete


def test_workers_cast_with_the_gram_matrix_that_is_in_the_store(service):
    points = np.random.default_rng(0).normal(size=(400, 20))
    model = service.fit(points, bandwidth=1, rays=64)
    device = open_device(choose_device()[0])

    with connect(Settings(redis_url=service.redis_url)) as redis:
        store = Store(redis)

        def cast():
            return complete(RunnerCache(store, device).get(model["id"]).calibrator()).scores

        key = store.models.get(model["id"]).gram
        gram, honest = store.arrays.read(key).arrays["gram"], cast()
        redis.hset(key, "gram/0", (gram / 2).tobytes())
        misled = cast()

    # It is kept in its distance form, in an order and a unit of the engine's own.
    stored, true = np.sort(gram[:, :400], axis=None), np.sort(cdist(points, points) ** 2, axis=None)
    np.testing.assert_allclose(stored[400:] / stored[-1], true[400:] / true[-1], rtol=1e-4)
    assert model["gram"] == "stored"
    assert misled != pytest.approx(honest, rel=0.01)
