"""`load` is a second implementation of the ensemble, so it is held to the engine's answers."""

import json
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy
from scipy import stats

import cvde_client
from app.handlers import model_file
from app.tables import ReadOptions, TableLimits, read_table
from cvde_client import ModelFileError, load
from engine import fitting
from engine.density import FitInput
from engine.devices import choose_device, open_device
from engine.model import Model
from engine.options import Box, Draws, Options


class Exported(NamedTuple):
    frame: pd.DataFrame
    rows: np.ndarray
    model: Model
    file: bytes


@pytest.fixture(scope="module")
def device():
    return open_device(choose_device(os.environ.get("CVDE_DEVICE"))[0])


def export(device, frame, types=None, **options):
    body, limits = frame.to_csv(index=False).encode(), TableLimits(10**7, 10**4, 100, 8)
    table = read_table(body, "text/csv", None, ReadOptions(types=types), limits)
    given = FitInput(
        table.points, None, Options(**{"estimator": "ensemble", **options}), table.schema
    )
    model = Model(*fitting.complete(fitting.fitter(device, given)), table.schema)
    return Exported(frame, table.points, model, model_file.write(model, table.columns))


@pytest.fixture(scope="module")
def plain(device):
    rng = np.random.default_rng(0)
    price = rng.lognormal(size=200)
    columns = {"price": price, "size": np.log(price) + rng.normal(0, 0.3, 200)}
    frame = pd.DataFrame(columns | {"share": rng.random(200)})
    return export(device, frame, bounds=Box(lower=[0, None, 0], upper=[None, None, 1]))


@pytest.fixture(scope="module")
def typed(device):
    rng, count = np.random.default_rng(1), 200
    is_pro = rng.random(count) < 0.4
    columns = {
        "id": [f"c{at}" for at in range(count)],
        "plan": np.where(is_pro, "pro", "basic"),
        "fee": np.round(np.where(is_pro, 100, 10) * rng.normal(1, 0.1, count), 2),
        "claim": np.round(rng.lognormal(5, 1, count), 1) * (rng.random(count) < 0.4),
        "visits": rng.poisson(np.where(is_pro, 20, 8)),
        "stars": rng.integers(1, 6, count),
        "wind": np.round(rng.normal(0, 40, count), 1) % 360,
        "since": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(900, size=count), "D"),
        "renews": rng.random(count) < 0.7,
    }
    return export(device, pd.DataFrame(columns), types="wind:angle,id:label")


@pytest.fixture(params=["plain", "typed"])
def exported(request):
    return request.getfixturevalue(request.param)


def as_numbers(frame, model):
    """A table of samples as the engine's rows."""
    frame = frame.copy()
    for column in model.schema or ():
        if column.type == "category":
            frame[column.name] = frame[column.name].astype(str).map(column.categories.index)
        elif column.type == "date":
            frame[column.name] = (frame[column.name] - pd.Timestamp(0)).dt.total_seconds()
    return frame.to_numpy(float)


def test_densities_are_the_engines_with_and_without_gaps(exported):
    frame, rows = exported.frame.drop(columns="id", errors="ignore"), exported.rows
    gaps = np.random.default_rng(2).random(rows.shape) < 0.25
    gaps[:100], gaps[-1] = False, True
    expected = exported.model.density(np.where(gaps, np.nan, rows)).log_density
    found = load(exported.file).log_density(frame.astype(object).mask(gaps))
    assert found == pytest.approx(expected, abs=1e-6)


def test_far_rows_and_rows_beyond_the_bounds(plain):
    rows = np.array([[1e9, -1e30, 0.5], [-1, 0, 0.5], [0, 0, 1], [1, 0, 1.01]])
    found = load(plain.file).log_density(rows)
    assert np.isfinite(found).tolist() == [True, False, True, False]
    assert found == pytest.approx(plain.model.density(rows).log_density)


def test_values_that_were_never_seen(typed):
    frame = typed.frame[:2].assign(plan=["gold", "pro"], stars=[3, 40], wind=[-20, 700])
    rows = typed.rows[:2].copy()
    rows[:, [0, 4, 5]] = [[-1, 3, 340], [typed.model.schema[1].categories.index("pro"), 40, 340]]
    assert load(typed.file).log_density(frame) == pytest.approx(
        typed.model.density(rows).log_density
    )


def test_rows_may_come_in_any_form(typed):
    model, frame = load(typed.file), typed.frame[:3]
    as_text = frame.astype(str).rename(columns=str.upper).iloc[:, ::-1]
    lists = frame.drop(columns="id").to_numpy().tolist()
    for form in (as_text, frame.to_dict("records"), frame.to_dict("list"), lists):
        assert model.log_density(form) == pytest.approx(model.log_density(frame))
    assert model.log_density(lists[0]) == pytest.approx(model.log_density(frame[:1]))
    assert model.log_density(frame[:0]).shape == (0,)


@pytest.mark.parametrize("is_given", [False, True])
def test_samples_follow_the_engines(exported, device, is_given):
    given = {1: exported.rows[0, 1]} if is_given else {}
    sampler = exported.model.inner.sampler(device, None)
    theirs = sampler(Draws(seed=0, given=given), 8000, np.random.default_rng(0))
    ours = as_numbers(load(exported.file).sample_frame(8000, seed=1, given=given), exported.model)
    # The densities would show columns that are each right, but do not go together.
    both = [
        np.c_[each, exported.model.density(each[:2000]).log_density.repeat(4)]
        for each in (ours, theirs)
    ]
    distances = stats.ks_2samp(*both, method="asymp").statistic
    assert distances[:-1].max() < 0.035
    assert distances[-1] < 0.07


def test_samples_have_the_tables_types_and_follow_the_seed(plain, typed):
    model = load(typed.file)
    drawn, frame = model.sample(300, seed=3, given={"plan": "pro"}), typed.frame.drop(columns="id")
    assert [each.kind for each in drawn.dtypes] == [each.kind for each in frame.dtypes]
    assert set(drawn.plan) == {"pro"}
    assert drawn.fee.median() == pytest.approx(100, rel=0.05)
    assert drawn.fee.equals(drawn.fee.round(2))
    assert drawn.since.equals(drawn.since.dt.floor("D"))
    assert drawn.equals(model.sample(300, seed=3, given={"plan": "pro"}))
    assert load(plain.file).sample(5).shape == (5, 3)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda model, frame: model.log_density(frame.drop(columns="fee")), "no column 'fee'"),
        (lambda model, frame: model.log_density([[1, 2]]), "has 8 columns"),
        (
            lambda model, frame: model.log_density(frame.assign(fee="dear")),
            "'fee' must hold numbers",
        ),
        (lambda model, frame: model.log_density(frame.assign(since=5)), "'since' must hold dates"),
        (lambda model, frame: model.log_density(frame.assign(fee=np.inf)), "infinite"),
        (lambda model, frame: model.sample(1, given={"plan": "gold"}), "'gold' is no value"),
    ],
)
def test_a_wrong_question_is_refused_with_its_cause(typed, ask, cause):
    with pytest.raises(ValueError, match=cause):
        ask(load(typed.file), typed.frame)


def test_another_estimator_is_refused_by_name(plain, device):
    file = export(device, plain.frame[:20], estimator="kde", bandwidth=1).file
    with pytest.raises(ModelFileError, match="estimator is 'kde'"):
        load(file)


def test_a_file_that_is_cut_or_changed_is_refused(plain):
    file, rng = plain.file, np.random.default_rng(4)
    header = int.from_bytes(file[:8], "little")
    for at in [0, 5, *rng.integers(header - 8, size=40), *rng.integers(len(file), size=20)]:
        with pytest.raises(ModelFileError):
            load(file[:at])
        with pytest.raises(ModelFileError):
            load(file[:at] + bytes([file[at] ^ 0x10]) + file[at + 1 :])
    with pytest.raises(ModelFileError, match="not a cvde model"):
        load(safetensors.numpy.save({"weights": np.ones(3)}))
    with pytest.raises(ModelFileError, match="upgrade"):
        load(file.replace(b'"version":"2"', b'"version":"3"'))


def test_it_needs_neither_the_service_nor_its_libraries(typed, tmp_path):
    (tmp_path / "model.cvde").write_bytes(typed.file)
    program = f"""
import json, sys
sys.path.insert(0, {cvde_client.__path__[0] + "/.."!r})
absent = "app engine kernels pandas pydantic safetensors scipy sklearn"
sys.modules.update(dict.fromkeys(absent.split()))
from cvde_client import load
model = load("model.cvde")
print(json.dumps(model.log_density(model.sample(5, seed=0)).tolist()))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    model = load(typed.file)
    assert json.loads(printed) == pytest.approx(model.log_density(model.sample(5, seed=0)))
