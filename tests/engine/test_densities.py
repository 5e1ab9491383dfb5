"""Every estimator gives a density, in the caller's units."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp
from sklearn.neighbors import KernelDensity

from tests.engine import oracle
from tests.engine.fits import fit, log_density, log_volumes

BOX = {"lower": [-9, -2.5], "upper": [12, 2.5]}
DISC = {"center": [1, 0], "radius": 11}
CHOICES = [
    {"bandwidth": 0.5},
    {"bandwidth": 0.5, "kernel": "student", "transform": "whiten"},
    {"bandwidth": 1.0, "kernel": "ball", "transform": "standardize"},
    {"bandwidth": 0.4, "kernel": "student", "local_bandwidth": True},
    {"bandwidth": 2.0, "bounds": BOX, "transform": "whiten"},
    {"bandwidth": 3.0, "bounds": DISC, "transform": "standardize", "kernel": "student"},
    {"estimator": "vde", "bounds": BOX},
    {"estimator": "vde", "bounds": DISC, "transform": "whiten"},
    {"estimator": "rvde", "bandwidth": 0.3, "transform": "whiten"},
    {"estimator": "kde", "bandwidth": "scott", "transform": "standardize"},
    {"estimator": "adaptive_kde", "bandwidth": 0.5},
    {},
]


def slanted(rng, count=40):
    return rng.standard_normal((count, 2)).clip(-2, 2) @ [[3, 0.5], [0, 0.5]] + [1, 0]


@pytest.mark.parametrize("options", CHOICES, ids=str)
def test_the_density_integrates_to_one(device, rng, options):
    model = fit(device, slanted(rng), rng.uniform(0.5, 2, 40), **options)
    angles = np.pi * ((np.arange(500) + 0.5) / 500 - 0.5)  # x = 3 tan(angle) covers the line
    grid = np.stack(np.meshgrid(3 * np.tan(angles), 3 * np.tan(angles)), axis=-1).reshape(-1, 2)
    areas = np.outer(*[3 * np.pi / 500 / np.cos(angles) ** 2] * 2).ravel()
    assert np.exp(log_density(model, grid)) @ areas == pytest.approx(1, abs=0.01)


def test_the_density_integrates_to_one_in_ten_dimensions(device, rng):
    points = rng.standard_normal((50, 10))
    model = fit(device, points, bandwidth=0.8)
    proposal = stats.multivariate_normal(np.zeros(10), 1.8, seed=1)
    draws = proposal.rvs(200_000)
    ratios = np.exp(log_density(model, draws) - proposal.logpdf(draws))
    assert ratios.mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("n", [1, 5, 60])
def test_kde_is_scikit_learns(device, rng, n):
    points, weights, queries = rng.normal(size=(300, n)), rng.random(300), rng.normal(size=(40, n))
    model = fit(device, points, weights, estimator="kde", bandwidth=0.7)
    known = KernelDensity(bandwidth=0.7, leaf_size=300).fit(points, sample_weight=weights)
    assert log_density(model, queries) == pytest.approx(known.score_samples(queries), abs=1e-8)


def test_whitened_kde_is_scipys(device, rng):
    points, queries = slanted(rng, 200), slanted(rng)
    model = fit(device, points, estimator="kde", bandwidth="scott", transform="whiten")
    factor = 200 ** (-1 / 6) * np.sqrt(199 / 200)  # SciPy's covariance divides by N − 1
    known = stats.gaussian_kde(points.T, factor).logpdf(queries.T)
    assert log_density(model, queries) == pytest.approx(known, abs=1e-9)


def test_adaptive_kde_follows_the_paper(any_device, rng):
    points, queries = rng.standard_t(3, (2, 333, 3))
    model = fit(any_device, points, estimator="adaptive_kde", bandwidth=0.6)
    pilot = KernelDensity(bandwidth=0.6, leaf_size=333).fit(points).score_samples(points)
    widths = 0.6 * np.exp((pilot.mean() - pilot) / 2)
    terms = stats.norm.logpdf(queries[:, None], points, widths[:, None]).sum(axis=2)
    known = logsumexp(terms, axis=1) - np.log(333)
    assert log_density(model, queries) == pytest.approx(known, rel=1e-4)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_rvde_follows_its_closed_form(device, rng, offset):
    points, queries = rng.standard_normal((2, 60, 4))
    points[:30] += offset
    queries[:30] += offset
    model, known = fit(device, points, estimator="rvde", bandwidth=0.3), []
    for query, cell in zip(queries, oracle.nearest(points, queries), strict=True):
        r = np.linalg.norm(query - points[cell])
        beta = 1 / 0.3 - 1 / oracle.radii(points, cell, (query - points[cell])[None] / r)[0]
        known.append(-5 * np.log1p(beta * r) - np.log(60 * 0.3**4) - oracle.log_ball(4))
    assert log_density(model, queries) == pytest.approx(known, abs=1e-7)


def test_a_local_bandwidth_scales_with_the_fifth_neighbour(device, rng):
    points = rng.standard_normal((80, 4))
    model = fit(device, points, kernel="student", bandwidth=0.3, local_bandwidth=True, rays=128)
    widths = 0.3 * np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 5]
    rays = oracle.rays_of(model)
    known = [
        oracle.log_volume(oracle.radii(points, i, rays), 4, "student", widths[i]) for i in range(80)
    ]
    assert model.inner.cells(0, 80).bandwidth == pytest.approx(widths)
    assert log_volumes(model) == pytest.approx(known, abs=1e-3)


def test_pca_gives_the_density_of_the_projection(device, rng):
    flat, plane = slanted(rng, 100), np.linalg.qr(rng.standard_normal((5, 2))).Q.T
    rows = flat @ plane + 7
    model = fit(device, rows, bandwidth=0.5, transform={"pca": 2})
    known = log_density(fit(device, flat, bandwidth=0.5), flat + 0.05)
    assert log_density(model, (flat + 0.05) @ plane + 7) == pytest.approx(known, abs=0.005)
    assert "projection" in model.summary.warnings[0]
    assert np.array_equal(model.inner.cells(0, 100).generator, rows)


def test_standard_errors_agree_with_the_scatter_over_seeds(device, rng):
    for n in (2, 3, 8):
        points = rng.standard_normal((60, n))
        models = [fit(device, points, bandwidth=0.6, rays=512, seed=seed) for seed in range(30)]
        scatter = np.var([log_volumes(model) for model in models], axis=0, ddof=1)
        claimed = np.mean(
            [model.inner.estimate.measures.standard_error**2 for model in models], axis=0
        )
        assert np.median(np.sqrt(claimed / scatter)) == pytest.approx(1, abs=0.12)


def test_volumes_that_a_few_rays_carry_bring_a_warning(device, rng):
    points = rng.standard_normal((400, 20)) * np.logspace(0, -1, 20)
    assert fit(device, points, bandwidth=0.2).summary.warnings == []
    (warning,) = fit(device, points, bandwidth=30).summary.warnings
    assert "unreliable" in warning
    assert "lower the bandwidth" in warning
