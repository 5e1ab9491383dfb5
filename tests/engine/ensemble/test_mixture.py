"""A mixture's densities and conditionals against SciPy, and EM against the truth."""

import numpy as np
import pytest
from scipy import special, stats

from engine.ensemble.conditionals import completed, conditional
from engine.ensemble.members import Settings, first_guess, fit_member
from engine.ensemble.mixture import Mixture
from engine.ensemble.points import GAP, Points

NO_LEVELS = np.empty(0, np.int64)


def random_mixture(size, axes, freedom, levels=0):
    rng = np.random.default_rng(1)
    roots = rng.normal(size=(size, axes, axes + 2))
    shares = rng.dirichlet(np.ones(levels), size) if levels else np.empty((size, 0))
    log_weights = np.log(rng.dirichlet(np.ones(size)))
    means = rng.normal(size=(size, axes))
    return Mixture(log_weights, means, roots @ roots.mT / axes, np.log(shares), freedom)


def by_scipy(mixture, row, code=GAP):
    known = ~np.isnan(row)
    terms = mixture.log_weights + (0 if code == GAP else mixture.log_shares[:, code])
    if known.any():
        terms = terms + [
            stats.multivariate_t.logpdf(
                row[known], mean[known], scale[known][:, known], mixture.freedom
            )
            for mean, scale in zip(mixture.means, mixture.scales, strict=True)
        ]
    return special.logsumexp(terms)


@pytest.mark.parametrize(
    ("size", "axes", "freedom", "levels"),
    [(3, 1, 3, 0), (12, 5, 12, 0), (3, 6, 200, 0), (3, 4, 5, 3), (2, 3, 7, 200), (2, 40, 12, 0)],
)
def test_densities_are_scipys_with_any_gaps(size, axes, freedom, levels):
    rng, mixture = np.random.default_rng(0), random_mixture(size, axes, freedom, levels)
    values = rng.normal(size=(30, axes)) * np.geomspace(1, 1e6, 30)[:, None]
    values[rng.random(values.shape) < rng.permutation(np.linspace(-0.5, 1, 30))[:, None]] = np.nan
    codes = rng.integers(GAP, levels, (30, 1))
    expected = [by_scipy(mixture, row, code) for row, (code,) in zip(values, codes, strict=True)]
    points = Points(values, codes[:, : bool(levels)])
    np.testing.assert_allclose(mixture.log_density(points), expected, rtol=1e-9, atol=1e-9)
    common = mixture.log_density(points.take(np.arange(30).repeat(300)))
    np.testing.assert_allclose(common[::300], expected, rtol=1e-9, atol=1e-9)


def test_a_conditional_is_the_joint_over_the_marginal():
    mixture, row = random_mixture(1, 5, 6), np.array([0.3, -2, 1.5, 0.7, 4])
    holed = np.where([0, 1, 0, 1, 0], np.nan, row)
    law = conditional(mixture, holed[None], np.zeros(1, int))
    found = stats.multivariate_t.logpdf(row[[1, 3]], law.means[0], law.scales[0], law.freedom)
    assert found == pytest.approx(by_scipy(mixture, row) - by_scipy(mixture, holed))


def test_drawn_gaps_follow_the_conditional_density():
    mixture, grid = random_mixture(4, 3, 5), np.linspace(-40, 40, 8001)
    rows = np.tile([np.nan, 1.0, np.nan], (len(grid), 1))
    drawn = completed(mixture, Points.of(rows), np.random.default_rng(0))[:, 0]
    rows[:, 0] = grid
    cdf = np.exp(mixture.log_density(Points.of(rows))).cumsum()
    assert stats.kstest(drawn, lambda x: np.interp(x, grid, cdf / cdf[-1])).pvalue > 0.01


@pytest.mark.parametrize(("axes", "gaps"), [(3, 0), (3, 0.2), (36, 0)])
def test_a_member_comes_near_the_truth(axes, gaps):
    rng, truth = np.random.default_rng(0), random_mixture(2, axes, 12)
    values = completed(truth, Points.of(np.full((7000, axes), np.nan)), rng)
    train, test = Points.of(values[:6000]), Points.of(values[6000:])
    train.values[rng.random(train.values.shape) < gaps] = np.nan
    weights = np.ones(6000)
    start = first_guess(train, weights, NO_LEVELS, rng) if gaps else None
    member = fit_member(train, weights, NO_LEVELS, Settings(4, steps=20), rng, start)
    assert (truth.log_density(test) - member.log_density(test)).mean() < 0.02 * axes
