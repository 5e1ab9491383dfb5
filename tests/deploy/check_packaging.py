"""Both distributions install outside the checkout, and run the main job.

This downloads their dependencies, so it runs only when named:
`make test ARGS=tests/deploy/check_packaging.py`. The git URL gives the last commit.
"""

import io
import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from tests.app.tables.files import parquet, xlsx
from tests.support.processes import Process, environment, free_port
from tests.support.service import Service

ROOT = Path(__file__).parents[2]
LOG_DENSITY = np.log(0.5 * norm.pdf(1) / norm.cdf(1))  # At 2, in the half-line of the point 1.
CALLER = """
import importlib.util, json, sys
from cvde_client import Client

assert not any(map(importlib.util.find_spec, ["app", "pyopencl"]))
with Client(sys.argv[1], trust_env=False) as client:
    model = client.fit([[-1.0], [1.0]], bandwidth=1)
    print(json.dumps([client.log_density(model, [[2.0]])[0], client.sample(model, 1000).shape]))
"""


def outside():
    """An environment that leads to nothing of the checkout's."""
    return {name: value for name, value in environment().items() if not name.startswith("PYTHON")}


def run(*arguments, cwd, stdin=None):
    done = subprocess.run(
        arguments, cwd=cwd, env=outside(), input=stdin, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """An empty virtual environment for each distribution."""
    folder = tmp_path_factory.mktemp("packaging")
    for name in ("cvde", "cvde-client"):
        run(sys.executable, "-m", "venv", name, cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, home):
    """The programs of the service's environment, and of the caller's."""
    for name, folder in [("cvde", "."), ("cvde-client", "client")]:
        if request.param == "wheel":  # By way of the source distribution.
            out = home / f"{name}-dist"
            run(sys.executable, "-m", "build", "--no-isolation", "-o", out, ROOT / folder, cwd=home)
            (source,) = out.glob("*.whl")
        else:
            source = f"git+{ROOT.as_uri()}" + ("" if folder == "." else f"#subdirectory={folder}")
        pip = home / name / "bin" / "pip"
        run(pip, "uninstall", "--yes", name, cwd=home)
        run(pip, "install", "--no-compile", "-c", ROOT / "requirements.txt", source, cwd=home)
    return home / "cvde" / "bin", home / "cvde-client" / "bin"


@pytest.fixture(scope="module")
def served(installed, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("served"), free_port()
    command = [installed[0] / "cvde", "serve", "--port", port, "--data-dir", folder / "data"]
    service = Service(Process(command, folder / "serve.log", outside()), port, None)
    with closing(service.http):
        try:
            yield service.await_ready(workers=1)
        finally:
            service.process.terminate()


def test_the_command_line_fits_queries_and_samples(installed, served, tmp_path):
    def cvde(*arguments, stdin=None):
        return run(
            installed[0] / "cvde", *arguments, "--url", served.url, cwd=tmp_path, stdin=stdin
        )

    def numbers(table):
        return np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1)

    model = cvde("fit", "-", "--bandwidth", "1", stdin="x\n-1\n1\n").strip()
    found = numbers(cvde("density", model, "-", stdin="x\n2\n"))
    assert found[0] == pytest.approx(LOG_DENSITY, abs=1e-3)
    assert numbers(cvde("sample", model, "-n", "1000")).shape == (1000,)


def test_a_client_beside_the_service_does_not_matter(installed, served, tmp_path):
    def fit():
        words = ("fit", "-", "--bandwidth", "1", "--url", served.url)
        return run(installed[0] / "cvde", *words, cwd=tmp_path, stdin="x\n-1\n1\n").strip()

    pip = installed[0] / "pip"
    run(pip, "install", "--no-deps", ROOT / "client", cwd=tmp_path)
    (beside,) = installed[0].parent.glob("lib/*/site-packages/cvde_client/__init__.py")
    beside.write_text("raise ImportError('a client of another release')")
    first = fit()
    run(pip, "uninstall", "--yes", "cvde-client", cwd=tmp_path)

    assert [served.model(each)["status"] for each in (first, fit())] == ["ready"] * 2


def test_the_client_does_so_without_the_service_installed(installed, served, tmp_path):
    found = json.loads(run(installed[1] / "python", "-c", CALLER, served.url, cwd=tmp_path))
    assert found == [pytest.approx(LOG_DENSITY, abs=1e-3), [1000, 1]]


@pytest.mark.parametrize("path", ["/", "/docs", "/openapi.json"])
def test_the_pages_came_along(served, path):
    assert "cvde" in served.http.get(path).raise_for_status().text


def test_parquet_and_workbooks_need_nothing_more(served):
    for body in (parquet({"x": [1.5]}), xlsx(data=[["x"], [1.5]])):
        assert served.ask("POST", "/v1/datasets", content=body)["preview"] == [[1.5]]
