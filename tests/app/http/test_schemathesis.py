"""Requests generated from the OpenAPI document, valid and not, against a real service."""

import subprocess
import sys
from pathlib import Path

from tests.support.service import serving
from tests.support.waiting import until

FORMATS = Path(__file__).parents[1] / "formats"
# Whatever is generated must be quick to serve.
LIMITS = {"max_samples": 1000, "max_steps": 100, "max_rays": 6000, "max_wait_seconds": 2}
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance"
CHECKS += ",response_schema_conformance,response_headers_conformance"
CONFIG = """
# 503 is a documented answer: the model or its calibration is not ready.
[checks.not_a_server_error]
expected-statuses = ["2xx", "3xx", "4xx", 503]

[dictionaries.models]
values = ["frogs", "toads"]

[dictionaries.datasets]
values = ["{dataset}"]

[dictionaries.columns]
values = ["0", "1"]

[parameters]
"path.model" = {{ dictionary = "models", probability = 0.8 }}
"path.column" = {{ dictionary = "columns", probability = 0.8 }}
"path.dataset" = {{ dictionary = "datasets", probability = 0.8 }}
"body.dataset" = {{ dictionary = "datasets", probability = 0.8 }}
"""


def schemathesis(service, folder, *flags):
    done = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"),
            *("--seed=1", "--max-examples=15", "--phases=examples,coverage,fuzzing"),
            *("--generation-database=none", "--suppress-health-check=all", "--no-shrink"),
            *(f"--checks={CHECKS}", "--request-timeout=120", "--header=Authorization: Bearer key"),
            *flags,
        ],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_request_gets_a_500_or_an_undocumented_answer(tmp_path, cloud):
    with serving(tmp_path, api_key="key", **LIMITS) as service:
        model = service.await_end(service.start_fit(cloud, bandwidth=0.5, name="toads"))
        until(lambda: service.http.get(f"/v1/datasets/{model['dataset']}/outliers").is_success)
        file = (FORMATS / "version-2" / "ensemble-auto.safetensors").read_bytes()
        service.ask("POST", "/v1/models/import?name=frogs", content=file)
        (tmp_path / "schemathesis.toml").write_text(CONFIG.format(dataset=model["dataset"]))
        # Deletes come last, so that the other requests find a model.
        schemathesis(service, tmp_path, "--exclude-method=DELETE")
        schemathesis(service, tmp_path, "--include-method=DELETE")
    assert not service.process.events("unexpected failure")
    answered = {event["path"] for event in service.process.events("request", status=200)}
    for route in ("/density", "/infer", "/fill", "/columns/", f"{model['dataset']}/outliers"):
        assert any(route in path for path in answered), f"no request got through to {route}"
