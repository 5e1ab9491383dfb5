"""With no options: skewed columns, wild values, and tables of one or two columns."""

import numpy as np
import pytest
from scipy import stats

from engine.data.weighted_rows import WeightedRows
from engine.data.wild_values import is_tame, wild_warnings
from engine.errors import BadModelError
from engine.model import Model
from tests.engine.fits import calibrate, cells_of, fit, log_density, p_values, prepare, sample

AMOUNT = stats.lognorm(1.5, scale=100)


def mass_by_logs(model, rows, grid):
    """∫ f over positive values, by the midpoint rule in their logarithms."""
    step = grid[1] - grid[0]
    return np.exp(log_density(model, rows) + np.log(rows).sum(axis=1)).sum() * step ** rows.shape[1]


@pytest.fixture(scope="module")
def amounts(device):
    rows = AMOUNT.rvs((2000, 5), random_state=1)
    return rows, fit(device, rows)


def test_skewed_columns_are_warped(device, amounts):
    _, model = amounts
    test = AMOUNT.rvs((3000, 5), random_state=2)
    assert model.summary.transform == "warp"
    assert log_density(model, test).mean() > AMOUNT.logpdf(test).sum(axis=1).mean() - 0.35
    drawn = sample(device, model, 3000)
    assert (drawn < 0).any(axis=1).mean() < 0.02
    assert np.median(drawn, axis=0) == pytest.approx(100, rel=0.2)


def test_a_warped_model_speaks_in_the_callers_units(device, amounts):
    rows, model = amounts
    cells = cells_of(model)
    assert np.array_equal(cells.generator, rows)
    assert log_density(model, rows) == pytest.approx(np.log(cells.mass) - cells.log_volume)
    assert (sample(device, model, 50, given={1: 12.3})[:, 1] == 12.3).all()
    fresh = p_values(device, model, AMOUNT.rvs((2000, 5), random_state=3))
    assert stats.kstest(fresh, "uniform").statistic < 0.06


def test_a_product_of_columns_is_found(device, rng):
    sides = rng.lognormal(3, 0.5, (2, 600, 2))
    train, test = np.dstack([sides, sides.prod(axis=2) * rng.lognormal(0, 0.01, (2, 600))])
    truth = 2 * stats.norm(0, 0.5).entropy() + stats.norm(0, 0.01).entropy()
    truth = -truth - np.log(test).sum(axis=1).mean()
    assert log_density(fit(device, train), test).mean() > truth - 0.4


@pytest.mark.parametrize("options", [{}, {"bandwidth": 0.3}, {"estimator": "kde"}])
def test_a_warped_density_has_mass_one(device, options):
    bounds = None if options.get("estimator") else {"lower": [0, 0], "upper": [None, None]}
    rows = AMOUNT.rvs((300, 2), random_state=4)
    model, grid = (
        fit(device, rows, transform="warp", bounds=bounds, **options),
        np.arange(-6, 16, 0.05),
    )
    positive = np.exp(np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2))
    drawn = sample(device, model, 4000)
    assert mass_by_logs(model, positive, grid) == pytest.approx(
        (drawn >= 0).all(axis=1).mean(), abs=0.015
    )
    assert bounds is None or drawn.min() >= 0


@pytest.mark.parametrize("wild", [[999999999], [-9999] * 3, [1e6, 1e12], [99999] * 150])
def test_wild_values_cost_the_other_rows_nothing(device, rng, wild):
    train, test = rng.standard_normal((2, 1000, 4)) * [1, 30, 1000, 0.01]
    spoilt = np.vstack([train, train[: len(wild)] + 1e-3])
    spoilt[1000:, 1] = wild
    model = fit(device, spoilt)
    lost = log_density(fit(device, train), test).mean() - log_density(model, test).mean()
    assert lost < 0.1 + np.log(len(spoilt) / len(train))
    assert any(" 1001" in each and "column 2," in each for each in model.summary.warnings)
    assert p_values(device, model, [[0, 200, 0, 0]])[0] < 0.01


def test_a_wild_value_is_named_by_its_row_in_the_file():
    rows = np.r_[np.arange(10.0), np.arange(10.0), 999999999][:, None]
    assert wild_warnings(WeightedRows.of(rows, None, np.arange(21) + 3))[0].startswith(
        "Row 23 holds 999999999 in column 1, whose other values lie between 0 and 9."
    )


def test_ordinary_tails_and_rare_flags_are_not_wild(rng):
    flags, zeros = rng.random(3000) < 0.01, rng.lognormal(5, 1, 3000) * (rng.random(3000) < 0.15)
    clusters = rng.standard_normal(3000) + 1e4 * (rng.random(3000) < 0.2)
    assert is_tame(np.c_[flags, zeros, clusters, AMOUNT.rvs(3000, random_state=0)]).all()


def test_a_number_as_the_bandwidth_keeps_the_papers_scaling_and_masses(device, rng):
    rows = np.r_[rng.standard_normal(199), 1e4][:, None]
    draft = prepare(device, rows, transform="standardize", bandwidth=0.1)
    assert draft.state.generators.transform.scales == pytest.approx(rows.std())
    assert "Row 200" in draft.summary.warnings[0]
    assert cells_of(fit(device, rows, bandwidth=0.1)).mass == pytest.approx(1 / 200)


@pytest.mark.parametrize(
    ("law", "columns"), [(stats.norm(), 1), (stats.norm(), 2), (stats.t(3), 1), (AMOUNT, 1)]
)
def test_few_columns_come_close_to_the_truth(device, law, columns):
    train, test = law.rvs((2, 2000, columns), random_state=5)
    model = fit(device, train)
    excess = log_density(model, test) - law.logpdf(test).sum(axis=1)
    assert excess.mean() > -0.08
    assert np.quantile(excess, 0.99) < np.log(2.5)
    assert calibrate(device, model).scores.mean() == pytest.approx(
        law.logpdf(train).sum(axis=1).mean() + excess.mean(), abs=0.04
    )


def test_a_small_sample_keeps_room_for_rows_beyond_its_ends(device):
    for seed in range(6):
        train, test = np.split(np.random.default_rng(seed).standard_normal(5200), [200])
        assert (log_density(fit(device, train), test) - stats.norm.logpdf(test)).mean() > -0.2


def test_pooled_masses_are_those_of_the_density_and_the_samples(device, rng):
    rows = np.r_[rng.standard_normal(500), [0.5] * 300, 12]
    model, grid = fit(device, rows, bounds={"lower": [-5], "upper": [15]}), np.arange(-5, 15, 1e-4)
    cells, cdf = cells_of(model), np.exp(log_density(model, grid)).cumsum() * 1e-4
    assert model.summary.pooling.gain > 0.1
    assert cdf[-1] == pytest.approx(1, abs=0.02)
    assert (
        stats.kstest(sample(device, model, 5000)[:, 0], lambda x: np.interp(x, grid, cdf)).statistic
        < 0.03
    )
    assert cells.weight[:500] == pytest.approx(1 / 801)
    assert cells.mass[500:] == pytest.approx([300 / 801, 1 / 801], rel=0.1)

    text, arrays = model.pack()
    with pytest.raises(BadModelError, match="masses"):
        Model.unpack(text, {**arrays, "mass": 2 * arrays["mass"]})


def test_a_warning_points_to_auto_where_it_is_clearly_better(device, rng):
    blobs = rng.standard_normal((12000, 2)) + 4 * rng.integers(3, size=(12000, 1))
    train, test = np.split(blobs, [2000])
    plain = fit(device, train)
    assert any('"auto"' in each for each in plain.summary.warnings)
    best = fit(device, train, estimator="auto")
    assert log_density(best, test).mean() > log_density(plain, test).mean() + 0.01
    assert best.summary.warnings == []
