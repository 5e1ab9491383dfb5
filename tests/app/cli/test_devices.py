"""`cvde devices --check`."""

import re
from dataclasses import replace

from typer.testing import CliRunner

from app.cli import app
from engine import devices


def test_each_gpu_is_reported_and_one_that_fails_spoils_the_exit_code(monkeypatch):
    cpu = devices.list_devices()[0]
    lost = replace(cpu, key="99:0", kind="gpu", name="Lost card")  # Its check cannot open it.
    monkeypatch.setattr(devices, "list_devices", lambda: [lost, replace(cpu, kind="gpu"), cpu])

    result = CliRunner().invoke(app, "devices --check", env={"CVDE_DEVICE": None})

    failed, passed = re.split(r"\n(?=\d)", result.stdout)
    assert "Known answers: FAILED" in failed
    assert "Known answers: right" in passed
    assert float(re.search(r"rays: ([\d.]+) s", passed)[1]) > 0
    assert (result.exit_code, result.stderr) == (78, "Failed: 99:0.\n")
