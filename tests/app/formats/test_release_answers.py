"""Models and a data directory of version 1 give the answers that their release gave."""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

from tests.support.service import serving

PINNED = Path(__file__).parent / "version-1"
KNOWN = json.loads((PINNED / "answers.json").read_text())
QUERIES = KNOWN["queries"]


def assert_answers(service, model, known):
    found = service.ask("POST", f"/v1/models/{model}/density", json=QUERIES)
    assert found["log_density"] == pytest.approx(known["log_density"], abs=1e-9)
    assert found["cell"] == known["cell"]
    found = service.ask("POST", f"/v1/models/{model}/anomalies", json=QUERIES)
    assert found["p_value"] == pytest.approx(known["p_value"], abs=1e-9)
    # A walk's float32 steps round differently from one driver to the next.
    np.testing.assert_allclose(service.samples(model, n=8, seed=5), known["samples"], atol=0.02)
    if "samples_given" in known:
        drawn = service.samples(model, n=8, seed=5, given="b:0.5")
        np.testing.assert_allclose(drawn, known["samples_given"], atol=1e-9)


@pytest.mark.parametrize("name", KNOWN["models"])
def test_a_model_file_of_each_estimator(service, name):
    file = (PINNED / f"{name}.safetensors").read_bytes()
    model = service.ask("POST", "/v1/models/import", content=file)["id"]
    assert_answers(service, model, KNOWN["models"][name])

    exported = service.http.get(f"/v1/models/{model}/export").content
    again = service.ask("POST", "/v1/models/import", content=exported)["id"]
    assert_answers(service, again, KNOWN["models"][name])


def test_a_data_directory(tmp_path):
    """Its log has been rewritten, and one fit in it is half done."""
    with tarfile.open(PINNED / "data-directory.tar.gz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    known = KNOWN["directory"]

    with serving(tmp_path, data_dir=tmp_path / "old", store_server="") as service:
        assert service.process.await_event("store started")["version"].startswith("Valkey")
        dataset = service.model("calibrated")["dataset"]
        assert service.ask("GET", f"/v1/datasets/{dataset}/rows")["items"] == known["rows"]
        assert_answers(service, "calibrated", known["calibrated"])
        assert service.await_end("unfinished")["status"] == "ready"
        found = service.log_density("unfinished", QUERIES)
        assert found == pytest.approx(known["unfinished"]["log_density"], abs=1e-4)
