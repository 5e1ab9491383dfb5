"""What earlier releases wrote must still be read. Add a sample for each version; change none."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from tests.support.cluster import Cluster

HERE = Path(__file__).parent


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster


def test_a_model_file_of_version_1(service):
    """Weighted, whitened and bounded, with the Student kernel and local bandwidths."""
    file = (HERE / "model-1.safetensors").read_bytes()

    model = service.ask("POST", "/v1/models/import", content=file)

    assert (model["columns"], model["kernel"]) == (["width", "höhe"], "student")
    found = service.log_density(model["id"], [[0, 0], [1.5, -30], [5, 0]])
    np.testing.assert_allclose(found, [-5.033192905261522, -8.67705879175309, -np.inf], atol=1e-9)
    assert (np.abs(service.samples(model["id"], n=100)[:, 0]) <= 4).all()


def test_a_store_of_format_1(cluster):
    """The values 3 and 7, of weights 4 and 1, and fits of them at bandwidth 2 in every state."""
    for line in (HERE / "store-1.ndjson").read_text().splitlines():  # A character is a byte.
        cluster.store.redis.execute_command(*(part.encode("latin-1") for part in json.loads(line)))
    cluster.worker()
    api = cluster.api().await_ready(workers=1)

    (dataset,) = api.ask("GET", "/v1/datasets")["items"]
    assert api.ask("GET", f"/v1/datasets/{dataset['id']}/rows")["items"] == [[3], [7]]
    assert api.model("cancelled")["status"] == "cancelled"
    expected = np.log([0.8, 0.2] * norm.pdf([0.5, 1], scale=2) / norm.cdf(1))
    for name in ("ready", "half-done", "queued"):
        assert api.await_end(name)["status"] == "ready"
        assert api.log_density(name, [[2.5], [8]]) == pytest.approx(expected, abs=1e-3)
    outlier = api.ask("GET", "/v1/models/ready/outliers")["items"][0]
    assert outlier["log_density"] == pytest.approx(norm.logpdf(4, scale=2))
    assert (api.samples("ready", n=4000, seed=0) < 5).mean() == pytest.approx(0.8, abs=0.03)


def test_a_store_of_a_later_format_is_refused(cluster):
    cluster.store.redis.hset("cvde:about", "format", 3)

    api = cluster.api().process

    assert api.popen.wait(120) == 78
    assert "format 3" in api.output()
