"""Densities, marginals, CDFs, samples and fills agree with one another, and with the truth."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid, trapezoid

from engine.anomalies import Calibrated
from engine.data.schema import UNSEEN
from engine.density import Exact
from engine.errors import UnfitError
from engine.options import Draws
from tests.engine.ensemble.tables import (
    CLAIM,
    PLAN,
    PRICE,
    VISITS,
    WIND,
    accounts,
    banana,
    fit,
    only,
    with_gaps,
)
from tests.engine.fits import log_density, sample

X = np.sinh(np.linspace(-3.5, 3.5, 301))
Y = np.sinh(np.linspace(-4, 14, 901))


def density(model, rows):
    return np.exp(log_density(model, rows))


def on_grid(model, x, y):
    return density(model, np.dstack(np.meshgrid(x, y, indexing="ij")).reshape(-1, 2)).reshape(
        len(x), -1
    )


def test_the_mass_is_one_and_marginals_are_integrals(plain):
    across = trapezoid(on_grid(plain, X, Y), Y)

    assert trapezoid(across, X) == pytest.approx(1, abs=2e-3)
    np.testing.assert_allclose(density(plain, only(0, X, 2)), across, rtol=3e-3, atol=2e-5)


def test_it_comes_near_the_truth(plain):
    x, y = (rows := banana(5000, 1)).T
    truth = stats.norm.logpdf(x) + stats.lognorm.logpdf(y, 0.3, scale=np.exp(x**2 / 2))

    assert 0 < np.mean(truth - log_density(plain, rows)) < 0.05
    assert plain.summary.search.scores["ensemble"] == pytest.approx(truth.mean(), abs=0.2)


@pytest.mark.parametrize("given", [{}, {0: 1.2}])
def test_a_cdf_is_the_integral_of_the_density_and_samples_follow_it(device, plain, given):
    law, rows = plain.able(Exact).column(1, given), only(1, Y, 2)
    rows[:, 0] = given.get(0, np.nan)
    integral, levels = cumulative_trapezoid(density(plain, rows), Y), np.array([1e-4, 0.3, 0.99])
    drawn = sample(device, plain, 3000, given=given)

    np.testing.assert_allclose(law.cdf(Y[1:]), integral / integral[-1], atol=2e-3)
    np.testing.assert_allclose(law.cdf(law.quantiles(levels)), levels, rtol=1e-6)
    assert trapezoid(*law.curve()[::-1]) == pytest.approx(1, abs=0.02)
    assert stats.kstest(drawn[:, 1], law.cdf).pvalue > 1e-3
    assert all((drawn[:, column] == value).all() for column, value in given.items())


def test_intervals_cover_hidden_values_and_medians_are_the_true_ones(plain):
    x, y = banana(2000, 2).T

    rows, lower, upper = plain.able(Exact).fill(only(0, x, 2), 0.9)

    assert np.mean((lower[:, 1] <= y) & (y <= upper[:, 1])) == pytest.approx(0.9, abs=0.03)
    assert np.median(np.abs(np.log(rows[:, 1]) - x**2 / 2)) < 0.03
    assert np.array_equal(rows[:, 0], x)


def p_values(model, rows):
    return Calibrated(model, None).p_values(rows, log_density(model, rows))


def test_the_p_values_of_new_rows_are_uniform_with_or_without_gaps(plain, typed):
    for model, rows in ((plain, banana(2000, 3)), (typed, with_gaps(accounts(1000, 3), 4))):
        found = p_values(model, rows)

        assert stats.kstest(found, "uniform").statistic < 0.08
        assert np.mean(found < 0.05) == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize("column", [PRICE, CLAIM])
def test_a_gap_does_not_make_a_row_look_odd(typed, column):
    rows = accounts(300, 3)
    rows[:, column] = np.nan

    assert np.mean(p_values(typed, rows) < 0.05) < 0.09


def test_a_box_holds_all_of_the_mass(device, rng):
    rows = np.column_stack([rng.random(300), rng.exponential(size=300)])
    model = fit(device, rows, bounds={"lower": [0, 0], "upper": [1, None]})
    x, y = 1 / (1 + np.exp(np.linspace(13, -13, 150))), np.geomspace(2e-6, 100, 300)
    drawn = sample(device, model, 3000)

    assert trapezoid(trapezoid(on_grid(model, x, y), y), x) == pytest.approx(1, abs=5e-3)
    assert np.isneginf(log_density(model, [[-0.01, 1], [1.01, 1], [0.5, -1e-9]])).all()
    assert np.isfinite(log_density(model, [[0, 0], [1, 1]])).all()
    assert drawn.min() >= 0
    assert drawn[:, 0].max() <= 1
    with pytest.raises(UnfitError, match="outside"):
        model.check_draws(Draws(seed=0, given={0: 2}))


def test_each_type_of_column_has_a_mass_of_one(typed):
    claims, winds = np.sinh(np.linspace(-12, 14, 2000)), np.linspace(0, 360, 721)
    at_zero = density(typed, only(CLAIM, [0]))[0]

    masses = [
        density(typed, only(PLAN, [0, 1, UNSEEN])).sum(),
        density(typed, only(VISITS, np.arange(-30, 100))).sum(),
        at_zero + trapezoid(density(typed, only(CLAIM, claims)), claims),
        trapezoid(density(typed, only(WIND, winds)), winds),
    ]

    assert masses == pytest.approx([1] * 4, abs=5e-3)
    assert at_zero == pytest.approx(0.7, abs=0.04)
    assert 0 < density(typed, only(PLAN, [UNSEEN]))[0] < 0.005


def test_typed_samples_follow_the_laws_of_their_columns(device, typed):
    drawn, exact = sample(device, typed, 6000, given={PLAN: 1}), typed.able(Exact)

    for column in (PRICE, VISITS, CLAIM, WIND):
        values = np.quantile(drawn[:, column], [0.1, 0.5, 0.8, 0.95], method="lower")
        shares = (drawn[:, column, None] <= values).mean(axis=0)
        assert exact.column(column, {PLAN: 1}).cdf(values) == pytest.approx(shares, abs=0.02)
    assert np.median(drawn[:, PRICE]) == pytest.approx(100, abs=0.7)
    assert np.array_equal(drawn[:, PRICE], drawn[:, PRICE].round(1))
    assert np.array_equal(drawn[:, VISITS], drawn[:, VISITS].round())
    assert drawn.min() >= 0
    assert drawn[:, WIND].max() < 360


def test_a_wrong_value_is_the_first_reason(typed):
    rows = accounts(60, 4)
    truth = 10 + 90 * rows[:, PLAN]
    rows[:, PRICE] *= 4

    firsts = [each[0] for each in typed.able(Exact).reasons(rows)]

    assert {each.column for each in firsts} == {PRICE}
    assert [each.expected for each in firsts] == pytest.approx(truth.tolist(), abs=3)
    assert np.median([each.p_value for each in firsts]) < 0.01
    assert max(each.p_value for each in firsts) < 0.06  # a basic plan may have a pro's price


def test_a_table_of_only_categories_gets_its_joint_shares(device, rng):
    first, second = rng.integers(2, size=(2, 1000))
    rows = np.column_stack([first, second, first ^ second])

    model = fit(device, rows, kinds=("category",) * 3)

    cases = np.array([[0, 0, 0], [1, 0, 1], [1, 1, 1]])
    shares = (rows == cases[:, None]).all(axis=2).mean(axis=1)
    assert density(model, cases) == pytest.approx(shares, abs=0.01)
    assert model.able(Exact).column(2, {0: 1, 1: 1}).probabilities[0] > 0.97


def test_groups_stay_apart_beside_a_column_that_needs_its_quantiles(device, rng):
    is_pro = rng.integers(2, size=1500)
    price = rng.normal(10 + 90 * is_pro, 1 + 4 * is_pro)
    rows = np.column_stack([is_pro, price, rng.beta(0.5, 0.5, (1500, 2))])

    drawn = sample(device, fit(device, rows, kinds=("category", *["number"] * 3)), 5000)

    assert np.mean((drawn[:, PRICE] > 50) != drawn[:, PLAN]) < 0.012
