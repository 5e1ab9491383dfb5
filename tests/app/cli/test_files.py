"""`cvde outliers`, `synthesize` and `fill`."""

import io
import os
import pty
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest

from app.cli.calls import arguments
from tests.client.proxy import refuse
from tests.support.processes import CVDE, environment, free_port
from tests.support.waiting import until

TYPO = 41


@pytest.fixture(scope="module")
def cars():
    random = np.random.default_rng(0)
    weight = random.integers(900, 2400, 200)
    return pd.DataFrame(
        {
            "weight": weight,
            "name": [f"=car [bold]{at}\x1b" if at == TYPO else f"car {at}x" for at in range(200)],
            "litres": (weight / 200 + random.normal(0, 0.2, 200)).round(1),
            "class": np.where(weight > 1600, "large", "small"),
        }
    )


@pytest.fixture
def mistyped(cars, tmp_path):
    table = cars.copy()
    table.loc[TYPO, "litres"] *= 10
    table.to_csv(tmp_path / "cars.csv", index=False)
    return tmp_path / "cars.csv"


def read(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_outliers_writes_csv_to_a_pipe(call, mistyped, stock):
    found = read(call(f"outliers {mistyped} -n 3"))

    assert list(found.columns) == ["row", "label", "score", "reasons", "weight", "litres", "class"]
    assert (len(found), found.row[0]) == (3, TYPO + 1)
    assert found.label[0].startswith("'=car")
    assert found.reasons[0].startswith("litres")
    assert not stock()


def test_outliers_shows_a_table_on_a_terminal(service, mistyped):
    screen, terminal = pty.openpty()
    command = [*CVDE, "outliers", mistyped, "-n", "2", "--url", service.url]
    shown = bytearray()
    with subprocess.Popen(command, env=environment() | {"COLUMNS": "120"}, stdout=terminal):
        os.close(terminal)
        with suppress(OSError):  # which is how a terminal ends
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)

    (line,) = (each for each in shown.decode().splitlines() if "=car [bold]41\\x1b" in each)
    assert (line.split()[0], "litres" in line) == (str(TYPO + 1), True)


def test_synthesize_writes_as_many_rows_of_the_same_kind(call, cars, stock):
    rows = read(call("synthesize - --seed 1", cars.to_csv(index=False)))

    assert rows.dtypes.equals(cars.drop(columns="name").dtypes)
    assert len(rows) == len(cars)
    assert rows.weight.corr(rows.litres) > 0.9
    assert set(rows["class"]) == {"large", "small"}
    assert not stock()


def test_fill_changes_only_the_gaps(call, cars, stock):
    holed = cars.drop(TYPO).reset_index(drop=True).assign(note="as it was")
    truth = holed.copy()
    holed.loc[:9, "litres"], holed.loc[10, "class"] = np.nan, None

    result = call("fill - --columns weight,litres,class", holed.to_csv(index=False))

    pd.testing.assert_frame_equal(read(result), truth, atol=0.7)
    pd.testing.assert_frame_equal(read(result)[11:], truth[11:], check_exact=True)
    assert "10 in litres, 1 in class" in result.stderr
    assert not stock()


def test_a_failure_leaves_nothing_either(call, stock):
    result = call("synthesize - --given colour:red", "x\n1.5\n2\n4\n")
    assert (result.exit_code, "colour" in result.stderr, stock()) == (2, True, set())


def test_a_service_at_the_default_address_is_used(call, proxy, mistyped, monkeypatch):
    monkeypatch.setattr(arguments, "DEFAULT_URL", proxy.url)
    result = call(f"outliers {mistyped}", CVDE_URL=None)
    assert (len(read(result)), "private" in result.stderr) == (20, False)
    assert proxy.seen("POST /v1/datasets")


def test_a_named_service_is_never_replaced(call, mistyped):
    result = call(f"outliers {mistyped}", CVDE_URL=f"127.0.0.1:{free_port()}")
    assert (result.exit_code, "private" in result.stderr) == (5, False)


def test_another_program_at_the_default_address_gets_no_table(call, proxy, mistyped, monkeypatch):
    monkeypatch.setattr(arguments, "DEFAULT_URL", proxy.url)
    proxy.spoil("GET", refuse(200, b"<html>"))

    result = call(f"outliers {mistyped}", CVDE_URL=None, CVDE_DEVICE="abacus")

    assert [each.line for each in proxy.requests] == ["GET /health/ready"]
    assert result.exit_code == 1
    assert "did not start" in result.stderr
    assert "matches 'abacus'" in result.stderr


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_private_service_goes_with_its_command(mistyped, tmp_path_factory, is_killed):
    closed, temporary = f"http://127.0.0.1:{free_port()}", tmp_path_factory.mktemp("t")
    code = f"import app.cli as cli; cli.calls.arguments.DEFAULT_URL = {closed!r}; cli.main()"
    env = environment(redis_url=f"unix://{temporary}/not-for-this") | {"TMPDIR": str(temporary)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    with subprocess.Popen(
        [sys.executable, "-c", code, "outliers", mistyped], env=env, **pipes
    ) as run:
        assert f"No service is ready at {closed}" in run.stderr.readline()
        until(lambda: list(temporary.glob("cvde-*/data/store.sock")))
        started = psutil.Process(run.pid).children(recursive=True)
        if is_killed:
            run.kill()
        output, _ = run.communicate()

    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != "zombie"

    until(lambda: not any(map(is_alive, started)) and not list(temporary.glob("cvde-*")), 20)
    assert is_killed or output.splitlines()[1].startswith(f"{TYPO + 1},")
