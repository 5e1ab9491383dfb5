import numpy as np
import pytest

from engine.data.learning import learn


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("step", "offset", "decimals"),
    [(0.005, 0, 3), (0.01, 0, 2), (0.25, -40, 2), (1, 0.5, 1), (500, 0, 0), (1e-9, 0, 9)],
)
def test_the_step_need_not_be_a_power_of_ten(rng, step, offset, decimals):
    column = learn("x", "number", offset + step * rng.integers(0, 300, 200))
    assert (column.decimals, column.step) == (decimals, pytest.approx(step))
    steps = (np.array([column.lower, column.upper]) - column.minimum) / column.step
    assert steps == pytest.approx(np.rint(steps))


def test_decimals_are_found_over_many_orders_of_magnitude(rng):
    assert learn("x", "number", (10 ** rng.uniform(-2, 5.8, 300)).round(8)).decimals == 8


def test_what_is_not_rounded_has_no_step(rng):
    for scale in (1e-30, 1, 1e9, 1e90):
        column = learn("x", "number", scale * rng.normal(size=100))
        assert (column.decimals, column.step) == (None, None)


def test_a_step_needs_evidence_and_survives_a_few_exceptions(rng):
    assert learn("x", "integer", np.array([10.0, 100, 10, 100])).step == 1
    values = np.r_[rng.integers(80, 140, 500) / 10, 9.53333333, 10.0333333]
    assert learn("x", "number", values).step == 0.1


def test_claims_have_a_mass_at_zero_and_the_cents_of_the_rest(rng):
    values = np.r_[np.zeros(9900), rng.lognormal(6, 1, 100).round(2), np.nan]
    column = learn("x", "number", values)
    assert [(mass.value, mass.share) for mass in column.point_masses] == [(0, 0.99)]
    assert (column.lower, column.decimals, column.missing) == (0, 2, 1)


def test_a_common_value_among_common_neighbours_is_no_mass(rng):
    for values in (rng.poisson(6, 3000), rng.geometric(0.3, 3000), rng.integers(1, 6, 3000)):
        assert learn("x", "integer", values.astype(float)).point_masses == ()
    assert learn("x", "number", np.array([1.5, 2.5, 2.5, 7.25])).point_masses == ()


def test_weights_count_and_rows_without_weight_show_nothing():
    values, weights = np.r_[-999, np.arange(21) / 4], np.r_[0, 80, np.ones(20)]
    column = learn("x", "number", values, weights)
    assert [(mass.value, mass.share) for mass in column.point_masses] == [(0, pytest.approx(0.8))]
    assert column.minimum == column.lower == 0


def test_limits_keep_signs_shares_percentages_and_caps(rng):
    positive = rng.exponential(size=30)
    assert 0 < learn("x", "number", positive).lower < positive.min()
    assert -positive.min() < learn("x", "number", -positive).upper < 0
    assert learn("x", "number", np.r_[rng.random(9) / 2, 0.99]).upper == 1
    assert learn("x", "number", np.r_[rng.random(9) * 50, 99]).upper == 100
    assert learn("x", "number", rng.normal(size=500).clip(max=2.1)).upper == 2.1
    assert learn("hour", "integer", np.arange(24.0)).upper == 23
    marks = learn("x", "integer", np.r_[3, rng.integers(4, 8, 200), 8].astype(float))
    assert (marks.lower, marks.upper) == (3, 8)


@pytest.mark.parametrize("law", ["normal", "exponential", "lognormal", "uniform"])
def test_limits_leave_room_for_new_values_but_not_much(rng, law):
    beyond_range = beyond_limit = 0
    for _ in range(60):
        seen, new = 1000 + getattr(rng, law)(size=(2, 200))
        column = learn("x", "number", seen)
        beyond_range += (new > seen.max()).sum()
        beyond_limit += (new > column.upper).sum()
        assert column.upper - seen.max() < np.ptp(seen) / 2
    assert beyond_limit < 0.7 * beyond_range


@pytest.mark.parametrize(
    ("start", "unit", "stride", "resolution", "step"),
    [
        ("2020-01-06", "D", 1, "day", 86400),
        ("1960-01-04", "D", 7, "day", 7 * 86400),
        ("2020-01", "M", 3, "month", 365.2425 / 4 * 86400),
        ("1990", "Y", 1, "year", 365.2425 * 86400),
        ("2020-01-01T00:05", "m", 15, "second", 900),
        ("2020-01-01T00:00:00.001", "ms", 1, "millisecond", 0.001),
    ],
)
def test_dates_have_a_resolution(start, unit, stride, resolution, step):
    dates = np.datetime64(start, unit) + np.timedelta64(stride, unit) * np.arange(40)
    column = learn("x", "date", dates.astype("M8[us]").astype(np.int64) / 1e6)
    assert (column.resolution, column.step) == (resolution, pytest.approx(step))


def test_the_steps_of_an_angle_close_the_circle():
    assert learn("x", "angle", np.arange(0, 360, 22.5)).step == 22.5
    assert learn("x", "angle", np.arange(0.0, 360, 7)).step == 1


@pytest.mark.parametrize("value", [0, -3.5, 1e100, 5e-324])
def test_a_constant_column(value):
    column = learn("x", "number", np.full(3, float(value)))
    assert column.lower == column.upper == value
