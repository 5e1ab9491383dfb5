"""`cvde fit`, `density` and `sample`, against the real service."""

import inspect
import io
import json
import os
import pty
import signal
import subprocess

import numpy as np
import pytest
from scipy.stats import norm

from app.cli.calls.fit import fit
from app.tables import ReadOptions
from engine.options import Options
from tests.client.long_fit import MANY
from tests.client.proxy import drop_answer, refuse, reshape, still_calibrating
from tests.support.processes import CVDE, environment
from tests.support.service import npy
from tests.support.waiting import until

TABLE = "name;x;y\na;0,1;0,2\nb;0,9;0,4\nc;0,5;0,8\nd;0,3;0,5\n"
QUICK = "--bandwidth 1 --rays 64"


@pytest.fixture
def cvde(call):
    return lambda line, stdin=TABLE, **env: call(line, stdin, **env)


@pytest.fixture
def spawn(service):
    def start(*words, **streams):
        return subprocess.Popen([*CVDE, *words, "--url", service.url], env=environment(), **streams)

    return start


@pytest.fixture(scope="module")
def model(service):
    dataset = service.ask("POST", "/v1/datasets", content=TABLE)["id"]
    request = {"dataset": dataset, "bandwidth": 1, "rays": 64}
    return service.await_end(service.ask("POST", "/v1/models", json=request)["id"])["id"]


def numbers(csv, skip=1):
    return np.loadtxt(io.StringIO(csv), delimiter=",", skiprows=skip, ndmin=2)


def test_fit_then_density_then_sample(cvde, service, tmp_path):
    (tmp_path / "one.csv").write_text("label,x\nonly,3\n")

    fitted = cvde(f"fit {tmp_path}/one.csv --name 'a ?#é' --bandwidth 2")
    density = cvde("density 'a ?#é' -", "X\n3\n-1\n")
    samples = cvde("sample 'a ?#é' -n 50 --seed 4")

    model = service.model(fitted.stdout.strip())
    assert "Read 1 × 1 numbers: x" in fitted.stderr
    assert "warning: Left out" in fitted.stderr
    assert service.http.get(f"/v1/datasets/{model['dataset']}").status_code == 404
    assert density.stdout.startswith("log_density,density,cell\n")
    np.testing.assert_allclose(numbers(density.stdout)[:, 0], norm.logpdf([3, -1], 3, 2), atol=1e-4)
    assert samples.stdout.startswith("x\n")
    assert numbers(samples.stdout).tolist() == service.samples(model["id"], n=50, seed=4).tolist()
    assert [each.exit_code for each in (fitted, density, samples)] == [0, 0, 0]


def test_every_option_has_a_flag():
    flags = {"bounds", *inspect.signature(fit).parameters}
    assert {*Options.model_fields, *ReadOptions.model_fields} <= flags


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "--kernel student --degrees-of-freedom 4 --global-bandwidth --seed 7 --rays 64",
            {"kernel": "student", "degrees_of_freedom": 4, "local_bandwidth": False, "seed": 7},
        ),
        (
            "--estimator kde --bandwidth scott --transform pca:1",
            {"estimator": "kde", "bandwidth": "scott", "transform": {"pca": 1}},
        ),
        (f"{QUICK} --lower -1,-inf", {"bounds": {"lower": [-1, None], "upper": [None, None]}}),
        (f"{QUICK} --center 0,1 --radius 2", {"bounds": {"center": [0, 1], "radius": 2}}),
    ],
)
def test_flags_reach_the_service(cvde, flags, options):
    asked = json.loads(cvde(f"fit - --json --no-wait {flags}").stdout)["options"]
    assert {name: asked[name] for name in options} == options


def test_reading_flags_reach_the_service(cvde):
    flags = "--no-header --skip 1 --columns 2 --weights 0 --missing drop --delimiter pipe"
    result = cvde(f"fit - --json {QUICK} {flags}", "9|9|9\n1|5|6\n0|5|7\n1|5|\n")
    model = json.loads(result.stdout)
    assert (model["generators"], model["dimensions"]) == (1, 1)


def test_anomalies_and_conditions(cvde, proxy, model):
    proxy.spoil("anomalies", still_calibrating, times=9)
    assert cvde(f"density {model} - --anomalies").stdout.startswith("log_density,p_value\n")
    assert numbers(cvde(f"sample {model} -n 3 --given y:0.25").stdout)[:, 1].tolist() == [0.25] * 3


def test_samples_without_titles_have_no_header(cvde, service):
    unnamed = service.fit([[-5.0], [5.0]], bandwidth=1, rays=64)["id"]
    result = cvde(f"sample {unnamed} -n 9")
    assert (result.exit_code, numbers(result.stdout, skip=0).shape) == (0, (9, 1))


@pytest.mark.parametrize(
    ("line", "stdin", "code", "message"),
    [
        ("fit absent.csv", "", 2, "cannot read absent.csv: No such file"),
        ("fit -", "x,y\n1,2\n3,4\n5,oops\n", 2, "oops"),
        ("fit -", "x,y\n1,2\n3,4\n5,\n", 2, "pass --missing drop to"),
        ("fit -", "x\n1,234\n5,678\n", 2, " --decimal comma"),
        ("fit - --bandwidth -1", TABLE, 2, "bandwidth"),
        ("fit - --bandwidth nan", TABLE, 2, "bandwidth"),
        ("fit - --transform pca", TABLE, 2, "as in pca:10"),
        ("fit - --lower a,b", TABLE, 2, "--lower takes numbers"),
        ("fit - --radius 1", TABLE, 2, "--center and --radius"),
        ("fit - --center 0,0 --radius inf", TABLE, 2, "must be finite"),
        ("fit - --name \udcff", TABLE, 2, "UTF-8"),
        ("fit - --url ftp://127.0.0.1:1", TABLE, 2, "is no address"),
        ("density nobody -", TABLE, 3, "nobody"),
        ("sample ..", "", 2, "neither an id nor a name"),
    ],
)
def test_a_mistake_is_one_line_and_a_code(cvde, line, stdin, code, message):
    result = cvde(line, stdin)
    assert (result.exit_code, result.stdout) == (code, "")
    assert result.stderr.splitlines()[-1].startswith("error: ")
    assert message in result.stderr.splitlines()[-1]


def test_the_key_is_sent_and_a_refusal_says_where_it_goes(cvde, proxy, model):
    proxy.spoil("GET", refuse(401, b'{"detail": "The key is wrong."}'))
    result = cvde(f"sample {model}", CVDE_API_KEY="secret")

    assert proxy.requests[0].headers["Authorization"] == "Bearer secret"
    assert result.exit_code == 4
    assert "CVDE_API_KEY" in result.stderr
    assert "secret" not in result.stderr


def test_a_lost_answer_is_asked_for_again_with_the_same_key(cvde, proxy):
    proxy.spoil("POST /v1/models", drop_answer)
    assert cvde(f"fit - {QUICK}").exit_code == 0
    first, second = proxy.seen("POST /v1/models")
    assert first.headers["Idempotency-Key"] == second.headers["Idempotency-Key"]


def test_a_silent_service(cvde, proxy, model):
    proxy.spoil("GET", lambda _: None, times=9)
    result = cvde(f"sample {model}")
    assert result.exit_code == 5
    assert f"no answer from {proxy.url}" in result.stderr


def test_a_title_cannot_steer_the_terminal(cvde):
    result = cvde(f"fit - {QUICK}", json.dumps({"points": [{"\x1b[2J[red]": 1}]}))
    assert "\\x1b[2J[red]" in result.stderr


@pytest.mark.parametrize(
    ("ending", "message"),
    [(b"0.12", "cut after 2 of 5 rows"), (b'"error: No ""worker""."\n', 'failed: No "worker".')],
)
def test_a_cut_stream_fails_and_leaves_whole_rows(cvde, proxy, model, ending, message):
    def cut(body):
        return [*body.splitlines(keepends=True)[:3], ending]

    proxy.spoil("samples", reshape(cut, whole=False))
    result = cvde(f"sample {model} -n 5")

    assert (result.exit_code, numbers(result.stdout).shape) == (1, (2, 2))
    assert message in result.stderr


def test_a_reader_that_leaves_ends_it_quietly(spawn, model):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with spawn("sample", model, "-n", "5000000", **pipes) as process:
        assert process.stdout.readline() == b"x,y\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_terminal_shows_the_time_left_and_an_interrupt_ends_the_fit(spawn, service, tmp_path):
    table = tmp_path / "many.npy"
    table.write_bytes(npy(MANY))
    screen, terminal = pty.openpty()
    shown = bytearray()

    with spawn("fit", table, "--bandwidth", "1", stderr=terminal) as process:
        os.close(terminal)
        until(lambda: shown.extend(os.read(screen, 65536)) or b" left" in shown)
        [newest] = service.ask("GET", "/v1/models?limit=1")["items"]
        process.send_signal(signal.SIGINT)
    os.close(screen)

    assert b"Fitting" in shown
    assert process.returncode == 130
    assert service.http.get(f"/v1/models/{newest['id']}").status_code == 404
