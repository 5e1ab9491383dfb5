"""Fits of awkward tables, on any workers, with weights, and under `auto`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine import registry
from engine.density import HoldsRows, Round
from engine.ensemble.family import ENSEMBLE
from engine.errors import UnfitError
from engine.model import Model
from engine.options import Options
from tests.engine.ensemble.tables import fit, input_of
from tests.engine.fits import calibrate, log_density, sample

NORMAL = np.random.default_rng(0).normal(size=(100, 2))
FRESH = np.random.default_rng(1).normal(size=(2000, 2))


def loss(model, rows=FRESH):
    """How many nats it is behind the standard normal."""
    return np.mean(stats.norm.logpdf(FRESH).sum(axis=1) - log_density(model, rows))


@pytest.fixture(scope="module")
def normal(device):
    return fit(device, NORMAL)


def test_any_worker_may_take_any_step(device, normal):
    def worker():
        return ENSEMBLE.fitter(device, input_of(NORMAL), 0)

    current, progress = worker().start(), []
    while isinstance(current, Round):
        progress += current.progress
        current = replace(current, summary=None)
        results = [worker().run(current, shard) for shard in reversed(range(current.shards))]
        current = worker().advance(current, results[::-1])

    assert np.array_equal(log_density(Model(*current), FRESH), log_density(normal, FRESH))
    assert progress == sorted(progress)


def test_other_units_change_only_the_jacobian(device, normal):
    scales, shifts = np.array([1e-9, 1e12]), np.array([0, 1e17])

    model = fit(device, NORMAL * scales + shifts)

    assert loss(normal) < 0.15
    found = loss(model, FRESH * scales + shifts) - np.log(scales).sum()
    assert found == pytest.approx(loss(normal), abs=0.03)


def test_a_wild_value_costs_little_and_is_named(device):
    rows = NORMAL.copy()
    rows[6, 1] = 999999999

    model = fit(device, rows)

    assert loss(model) < 0.2
    assert model.summary.warnings[0].startswith("Row 7 holds 999999999 in column 2")


@pytest.mark.parametrize(
    "rows", [NORMAL.repeat(5, axis=0), NORMAL.round()], ids=["repeats", "rounded"]
)
def test_repeated_values_make_no_spikes(device, rows):
    assert loss(fit(device, rows)) < 0.25


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (NORMAL[:3], None),
        (np.ones((4, 2)), "same"),
        (np.column_stack([NORMAL[:30, 0], np.full(30, 7)]), "constant in column 2"),
        (np.random.default_rng(0).normal(size=(12, 150)), "12 distinct rows in 150"),
    ],
    ids=["three rows", "one row", "constant", "wide"],
)
def test_thin_tables_give_finite_answers(device, rows, warning):
    model = fit(device, rows)

    assert np.isfinite(sample(device, model, 100)).all()
    near, far = log_density(model, [rows[0], rows[0] + 1e30])
    assert -np.inf < far < near < np.inf
    assert [warning in each for each in model.summary.warnings] == [True] * bool(warning)


def test_tight_clusters_stay_tight(device, rng):
    rows = rng.choice([-1.0, 1.0], (1200, 2)) + 1e-4 * rng.normal(size=(1200, 2))
    truth = stats.norm.logpdf(np.abs(rows[200:]), 1, 1e-4).sum(axis=1) - np.log(4)

    assert np.mean(truth - log_density(fit(device, rows[:200]), rows[200:])) < 0.3


def test_weights_count_as_rows(device, rng):
    rows = np.concatenate([rng.normal(-5, 1, 60), rng.normal(5, 1, 60), [99]])[:, None]

    drawn = sample(device, fit(device, rows, np.repeat([0.3, 0.1, 0], [60, 60, 1])), 4000)

    assert np.mean(drawn < 0) == pytest.approx(0.75, abs=0.03)
    assert np.mean(drawn > 50) < 1e-3


def test_only_under_auto_does_it_hold_its_rows(device, normal):
    model = fit(device, NORMAL, estimator="auto")
    held_out = calibrate(device, model).scores

    assert not normal.can(HoldsRows)
    assert normal.density(NORMAL).cell is None
    assert np.array_equal(model.density(NORMAL + 1e-6).cell, np.arange(len(NORMAL)))
    assert np.array_equal(model.able(HoldsRows).cells(3, 9).generator, NORMAL[3:9])
    assert 0 < np.mean(log_density(model, NORMAL) - held_out) < 0.3
    assert np.corrcoef(held_out, stats.norm.logpdf(NORMAL).sum(axis=1))[0, 1] > 0.9


@pytest.mark.parametrize(
    "option",
    [
        {"kernel": "student"},
        {"rays": 64},
        {"transform": {"pca": 1}},
        {"local_bandwidth": True},
        {"bounds": {"center": [0.0], "radius": 1.0}},
    ],
)
def test_an_option_that_does_not_apply_is_refused_or_leaves_it_out(option):
    with pytest.raises(UnfitError, match=next(iter(option))):
        registry.contenders(Options(estimator="ensemble", **option), None)
    assert "ensemble" not in registry.contenders(Options(estimator="auto", **option), None)
    assert "ensemble" in registry.contenders(Options(estimator="auto").settled(), None)
