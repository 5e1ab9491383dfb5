"""Data that people really have gives a proper density, or a message that names the cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pydantic import ValidationError

from engine import registry
from engine.errors import UnfitError
from engine.options import Options
from tests.engine.fits import fit, log_density, p_values, sample, walks

STAMP = 1712345678.125


def assert_proper(device, model, rows):
    assert np.isfinite(log_density(model, rows)).all()
    assert np.isfinite(log_density(model, sample(device, model, 20, steps=20))).all()
    chances = p_values(device, model, rows)
    assert ((chances > 0) & (chances <= 1)).all()


@pytest.mark.parametrize("bandwidth", [1.0, "scott", "auto"])
def test_repeats_become_weights(device, bandwidth):
    model = fit(device, [3, 3, 3, 3, 7], bandwidth=bandwidth)
    cells = model.inner.cells(0, 9)
    assert cells.generator.tolist() == [[3], [7]]
    assert cells.weight == pytest.approx([0.8, 0.2])
    assert np.mean(sample(device, model, 4000) < 5) == pytest.approx(0.8, abs=0.025)


def test_minus_zero_is_zero_and_order_is_first_appearance(device):
    model = fit(device, [5, 0.0, 2, -0.0, 5, 9], [1, 1, 0, 1, 1, 4], bandwidth=1)
    assert model.inner.cells(0, 9).generator.ravel().tolist() == [5, 0, 9]
    assert model.inner.cells(0, 9).weight == pytest.approx([0.25, 0.25, 0.5])


@pytest.mark.parametrize(("rows", "weights"), [([STAMP] * 20, None), ([1, STAMP, 3], [0, 2, 0])])
def test_one_value_needs_a_number_as_its_bandwidth(device, rows, weights):
    model = fit(device, rows, weights, bandwidth=2)
    assert log_density(model, [STAMP + 2]) == pytest.approx(-0.5 - np.log(2 * np.sqrt(2 * np.pi)))
    assert_proper(device, model, [STAMP])
    for options in ({}, {"bandwidth": "scott"}, {"bandwidth": 2, "transform": "whiten"}):
        with pytest.raises(UnfitError, match=r"no spread.*Give a number"):
            fit(device, rows, weights, **options)


@pytest.mark.parametrize("options", [{}, {"bandwidth": "scott"}, {"estimator": "auto"}], ids=str)
def test_data_in_a_plane_brings_a_warning(device, rng, options):
    free = rng.standard_normal((100, 3))
    cases = {
        "constant in column 2": np.insert(free, 1, STAMP, axis=1),
        "one of columns 1, 3, 4 follows": np.column_stack([free, free[:, 0] + free[:, 2]]),
        "2 distinct rows in 3 dimensions": free[:2],
    }
    for complaint, rows in cases.items():
        model = fit(device, rows, rays=256, **options)
        assert complaint in model.summary.warnings[0]
        assert_proper(device, model, rows)
        with pytest.raises(UnfitError, match="cannot be whitened"):
            fit(device, rows, transform="whiten", **options)


def test_far_clusters_are_not_taken_for_a_plane(device, rng):
    rows = rng.standard_normal((200, 3)) + 1e7 * rng.integers(2, size=(200, 1))
    assert fit(device, rows).summary.warnings == []


def test_integer_weights_are_repeats(device, rng):
    rows, times = rng.integers(0, 12, (80, 3)), rng.integers(1, 6, 80)
    weighted, repeated = fit(device, rows, times), fit(device, rows.repeat(times, axis=0))
    assert log_density(weighted, rows + 0.3) == pytest.approx(
        log_density(repeated, rows + 0.3), abs=1e-4
    )
    assert_proper(device, weighted, rows)


@pytest.mark.parametrize("factor", [1000, 1e-6])
@pytest.mark.parametrize("options", [{}, {"bandwidth": "scott"}, {"estimator": "auto"}], ids=str)
def test_other_units_shift_the_density_by_the_jacobian(device, rng, options, factor):
    rows, queries = rng.standard_t(4, (2, 300, 4)) * [1, 2, 30, 0.1]
    rows[:, 2] = rows[:, 2].round()
    before = log_density(fit(device, rows, **options), queries)
    after = log_density(fit(device, rows * factor, **options), queries * factor)
    assert after + 4 * np.log(factor) == pytest.approx(before, abs=1e-3)


@pytest.mark.parametrize("options", [{}, {"bandwidth": "scott"}, {"estimator": "auto"}], ids=str)
def test_two_thousand_dimensions_and_far_queries_stay_finite(device, rng, options):
    rows = rng.standard_normal((30, 2000))
    model = fit(device, rows, rays=64, **options)
    assert np.isfinite(log_density(model, np.vstack([rows + 0.1, rows + 1e6]))).all()


@pytest.mark.parametrize("estimator", ["cvde", "rvde", "kde", "adaptive_kde"])
def test_no_query_gives_nan(device, rng, estimator):
    rows = 1e-50 * rng.standard_normal((100, 8))
    model = fit(device, rows, estimator=estimator, bandwidth=1e-9, transform="whiten", rays=64)
    queries = np.outer([0, 1e-300, 1, 1e95, -1e149, 1e200, 1.7e308], np.ones(8))
    found = log_density(model, queries)
    assert np.isfinite(found[:3]).all()
    assert (found[3:] < found[0]).all()


@pytest.mark.parametrize("size", [1e10, 1e25, 1e100])
def test_bounds_far_away_change_nothing(device, size):
    rows = [[0, 0], [1, 0], [0, 2]]
    known = log_density(fit(device, rows, bandwidth=30), rows)
    for bounds in ({"center": [0, 0], "radius": size}, {"lower": [-size] * 2, "upper": [size] * 2}):
        model = fit(device, rows, bandwidth=30, bounds=bounds)
        assert log_density(model, rows) == pytest.approx(known, abs=1e-6)
        assert np.std(walks(device, model, 1, 200, steps=50)) > 10


def test_a_query_outside_the_bounds_affects_no_other(device, rng):
    model = fit(device, rng.random((50, 2)), bounds={"lower": [0, None], "upper": [1, 1]})
    mixed = log_density(model, [[0.5, -9], [1.01, 0.5], [1, 1]])
    assert mixed[1] == -np.inf
    assert mixed[[0, 2]].tolist() == log_density(model, [[0.5, -9], [1, 1]]).tolist()
    assert np.isfinite(mixed[[0, 2]]).all()


@pytest.mark.parametrize(
    ("rows", "options", "complaint"),
    [
        ([0, 1, 5, 7], {"bounds": {"lower": [0], "upper": [2]}}, r"Row 3 \(5\) .* like 1 more"),
        ([0, 1], {"bounds": {"center": [0, 0], "radius": 2}}, "bounds have 2 dimensions"),
        ([0, 1], {"bounds": {"center": [0], "radius": 1e300}}, "at most 1e100"),
        ([0], {"bounds": {"center": [0], "radius": 1e-30}, "bandwidth": 1}, "thinner"),
        ([0, 1e300], {}, "Row 2, column 1"),
        ([0, 1e-200, 2e-200], {}, "no spread|Rescale"),
        ([0, 1, 2, 3, 9.97e36], {}, "9.97e.36 .* code for a missing value"),
        ([0, 1], {"transform": {"pca": 2}}, "cannot keep 2 of 1"),
        ([0, 1], {"bandwidth": 1e300}, "1e-20 to 1e16 times"),
        ([0, 1], {"bandwidth": 1e-300}, "1e-20 to 1e16 times"),
        (np.eye(30), {"bounds": {"lower": [0] * 30, "upper": [1] * 30}, "bandwidth": 1}, "faces"),
    ],
)
def test_what_admits_no_density_is_refused_with_the_cause(device, rows, options, complaint):
    with pytest.raises(UnfitError, match=complaint):
        fit(device, rows, **options)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"estimator": "vde"}, "needs bounds"),
        ({"estimator": "vde", "bounds": {"lower": [None], "upper": [1]}}, "closed on every side"),
        ({"estimator": "kde", "bounds": {"center": [0], "radius": 1}}, "leak mass"),
        ({"estimator": "kde", "kernel": "ball"}, "sum of Gaussians"),
        ({"estimator": "rvde", "local_bandwidth": True}, "belongs to cvde"),
        ({"estimator": "auto", "bandwidth": 1}, "needs the bandwidth"),
        ({"degrees_of_freedom": 4}, "student"),
        ({"transform": {"pca": 1}, "bounds": {"center": [0], "radius": 1}}, "PCA"),
        ({"bounds": {"lower": [1], "upper": [1]}}, "lower must be below upper"),
    ],
)
def test_a_combination_that_makes_no_sense_is_refused(options, complaint):
    with pytest.raises((ValidationError, UnfitError), match=complaint):
        registry.contenders(Options.model_validate(options), None)


VALUES = st.sampled_from([0, 1, 2, 1e-13, 1 + 1e-15, 1e-300, 1e9, -1e15, STAMP]) | st.floats(-9, 9)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    rows=arrays(float, st.tuples(st.integers(1, 9), st.integers(1, 4)), elements=VALUES),
    weights=st.none() | arrays(float, 9, elements=st.sampled_from([1, 3, 1e-30, 1e-300, 1e300])),
    options=st.sampled_from(
        [
            {},
            {"estimator": "auto"},
            {"kernel": "ball"},
            {"bandwidth": "scott", "local_bandwidth": True},
            {"bandwidth": 1, "transform": "standardize"},
            {"bandwidth": "scott", "transform": {"pca": 1}, "estimator": "adaptive_kde"},
            {"transform": "whiten", "estimator": "rvde"},
        ]
    ),
)
def test_any_small_table_gives_a_density_or_a_refusal(device, rows, weights, options):
    weights = None if weights is None else weights[: len(rows)]
    try:
        model = fit(device, rows, weights, rays=32, **options)
    except UnfitError:
        return
    assert_proper(device, model, model.inner.cells(0, 9).generator)
