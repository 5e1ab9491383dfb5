"""Samples follow the density. Kolmogorov-Smirnov tests are seeded, and fail below p = 1e-4."""

import numpy as np
import pytest
from scipy import stats

from engine.errors import UnfitError
from engine.options import Draws
from engine.runner import ModelRunner
from tests.engine import oracle
from tests.engine.fits import fit, log_density, sample, sampler_of, walks
from tests.engine.test_densities import CHOICES, slanted

ALIKE = 1e-4


def kernel_draws(kernel, n, count, rng):
    normal = rng.standard_normal((count, n))
    if kernel == "ball":
        return normal / np.linalg.norm(normal, axis=1)[:, None] * rng.random((count, 1)) ** (1 / n)
    return normal / np.sqrt(rng.chisquare(3, (count, 1)) / 3) if kernel == "student" else normal


def assert_alike(ours, exact, origin):
    for view in (*np.eye(ours.shape[1])[:3], np.ones(ours.shape[1])):
        assert stats.ks_2samp(ours @ view, exact @ view).pvalue > ALIKE
    radii = (np.linalg.norm(rows - origin, axis=1) for rows in (ours, exact))
    assert stats.ks_2samp(*radii).pvalue > ALIKE


@pytest.mark.parametrize(
    ("n", "kernel", "h", "bounds"),
    [
        (2, "gaussian", 1.0, None),
        (10, "gaussian", 0.9, None),
        (10, "student", 0.7, None),
        (4, "ball", 1.5, None),
        (3, "gaussian", 1.0, {"lower": [-1.1] * 3, "upper": [1.1, None, 1.1]}),
        (2, "gaussian", 1.0, {"lower": [None, None], "upper": [None, 1.1]}),
        (3, "student", 1.0, {"center": [0, 0, 0], "radius": 1.8}),
    ],
)
def test_walks_match_exact_rejection_samples(any_device, rng, n, kernel, h, bounds):
    points = rng.uniform(-1, 1, (30, n))
    model = fit(any_device, points, kernel=kernel, bandwidth=h, bounds=bounds, rays=64)
    cell = np.linalg.norm(points, axis=1).argmax()
    exact = points[cell] + h * kernel_draws(kernel, n, 150_000, rng)
    exact = exact[np.argmin(np.sum(points**2, axis=1) - 2 * exact @ points.T, axis=1) == cell]
    exact = exact[np.isfinite(log_density(model, exact))]
    ours = walks(any_device, model, cell, 150 if any_device.shape.for_gpu else 2000)
    assert np.mean(oracle.nearest(points, ours) == cell) > 0.998
    assert_alike(ours, exact, points[cell])


def test_walks_among_the_nearest_generators_alone_are_true_to_the_cell(device, rng):
    points = rng.standard_normal((1500, 8))
    model, cell = fit(device, points, bandwidth=1.2, rays=64), 11
    exact = points[cell] + 1.2 * rng.standard_normal((400_000, 8))
    exact = exact[model.density(exact).cell == cell]
    ours = sampler_of(device, model).draw(np.full(2000, cell), 1000, may_reject=False)
    assert (oracle.nearest(points, ours) == cell).all()
    assert_alike(ours, exact, points[cell])


@pytest.mark.parametrize("count", [40, 300])
def test_the_last_round_of_walks_heeds_every_generator(device, rng, count):
    """The tree is padded with copies of its last generator, which must crowd out no other."""
    points = rng.standard_normal((count, 6))
    model = fit(device, points, bandwidth=3, rays=64)
    cells = np.full(200, model.inner.generators.order[-1])
    ends = points[cells] + sampler_of(device, model).walk(cells, 100, leaves=-(-count // 16))
    assert (oracle.nearest(points, ends) == cells).all()


def test_walks_hold_in_a_tight_cluster_far_from_the_centre(device, rng):
    near = rng.standard_normal((30, 3))
    points = np.vstack([near + 1e7, rng.standard_normal((60, 3))])
    ours = walks(device, fit(device, points, bandwidth=1, rays=64), 0, 2000) - 1e7
    exact = near[0] + rng.standard_normal((60_000, 3))
    assert_alike(ours, exact[oracle.nearest(near, exact) == 0], near[0])


def test_walks_leave_the_corner_of_a_box(device):
    box = {"lower": [0] * 6, "upper": [1] * 6}
    ours = walks(device, fit(device, [[0] * 6], estimator="vde", bounds=box), 0, 1000)
    assert stats.kstest(ours.ravel(), "uniform").pvalue > ALIKE


@pytest.mark.parametrize("options", CHOICES, ids=str)
def test_samples_fill_the_plane_as_the_density_says(device, rng, options):
    model = fit(device, slanted(rng), rng.uniform(0.5, 2, 40), **options)
    rows = sample(device, model, 6000)
    assert np.isfinite(log_density(model, rows)).all()
    x, y = (np.linspace(*ends, 601) for ends in ((-6, 8), (-2, 2)))
    grid = np.stack(np.meshgrid(x[1:] + x[:-1], y[1:] + y[:-1], indexing="ij"), axis=-1) / 2
    masses = np.exp(log_density(model, grid.reshape(-1, 2))) * (14 / 600) * (4 / 600)
    masses = masses.reshape(6, 100, 6, 100).sum(axis=(1, 3)).ravel()
    counts = np.histogram2d(*rows.T, bins=(x[::100], y[::100]))[0].ravel()
    expected = 6000 * np.append(masses, 1 - masses.sum())
    found = np.append(counts, 6000 - counts.sum())
    assert np.abs((found - expected) / np.sqrt(expected + 4)).max() < 4


@pytest.mark.parametrize("bandwidth", [0.2, 5], ids=["rejection", "walks"])
def test_cells_fill_by_weight(any_device, rng, bandwidth):
    points, weights = rng.standard_normal((40, 5)), rng.uniform(1, 5, 40)
    model = fit(any_device, points, weights, bandwidth=bandwidth, rays=256)
    count = 256 if any_device.shape.for_gpu else 5000
    cells = oracle.nearest(points, sample(any_device, model, count, steps=50))
    expected = count * weights / weights.sum()
    assert stats.chisquare(np.bincount(cells, minlength=40), expected).pvalue > ALIKE


def test_a_seed_gives_the_same_rows_from_any_runner(device, rng):
    model = fit(device, rng.standard_normal((50, 6)), bandwidth=2, rays=256)
    draws = Draws(seed=5, steps=30)
    used = ModelRunner(device, model)
    first = used.samples(draws, 0)
    assert np.array_equal(used.samples(draws, 1), ModelRunner(device, model).samples(draws, 1))
    assert not np.array_equal(first, used.samples(Draws(seed=6, steps=30), 0))


def test_pca_samples_lie_in_the_plane(device, rng):
    rows = rng.standard_normal((100, 3)) * [3, 2, 0.1] + 5
    drawn = sample(device, fit(device, rows, bandwidth=0.5, transform={"pca": 2}), 1000)
    assert np.linalg.matrix_rank(drawn - rows.mean(axis=0), tol=1e-9) == 2
    assert drawn.std(axis=0)[:2] == pytest.approx(rows.std(axis=0)[:2], rel=0.1)


@pytest.mark.parametrize("options", CHOICES, ids=str)
def test_conditional_samples_follow_the_integrated_slice(device, rng, options):
    model = fit(device, slanted(rng), rng.uniform(0.5, 2, 40), **options)
    rows = sample(device, model, 4000, given={1: 0.3})
    assert (rows[:, 1] == 0.3).all()
    angles = np.pi * ((np.arange(20000) + 0.5) / 20000 - 0.5)
    line = np.column_stack([3 * np.tan(angles), np.full(20000, 0.3)])
    cdf = np.cumsum(np.exp(log_density(model, line)) / np.cos(angles) ** 2)
    assert (
        stats.kstest(rows[:, 0], lambda x: np.interp(x, line[:, 0], cdf / cdf[-1])).pvalue > ALIKE
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"estimator": "rvde"}, {"bandwidth": 300.0, "bounds": {"center": [0] * 4, "radius": 6}}],
)
def test_conditional_samples_with_two_columns_given_and_two_free(device, rng, options):
    model = fit(device, rng.standard_normal((200, 4)), **options)
    rows = sample(device, model, 3000, given={2: -0.5, 0: 0.2})
    angles = np.pi * ((np.arange(400) + 0.5) / 400 - 0.5)
    axis, widths = 2 * np.tan(angles), 1 / np.cos(angles) ** 2
    grid = np.stack(np.broadcast_arrays(0.2, axis[:, None], -0.5, axis), axis=-1).reshape(-1, 4)
    marginal = np.exp(log_density(model, grid)).reshape(400, 400) @ widths * widths
    cdf = (marginal.cumsum() - marginal / 2) / marginal.sum()
    assert stats.kstest(rows[:, 1], lambda x: np.interp(x, axis, cdf)).pvalue > ALIKE


@pytest.mark.parametrize(
    ("options", "given", "complaint"),
    [
        ({}, {0: 1, 1: 1}, "nothing is left"),
        ({"transform": {"pca": 1}}, {0: 1}, "PCA"),
        (
            {"bounds": {"lower": [None, -5], "upper": [None, 5]}},
            {1: 6},
            "outside the model's bounds",
        ),
        ({"bounds": {"center": [0, 0], "radius": 20}}, {1: 21}, "outside the model's bounds"),
        ({}, {0: 1e300}, "farther out"),
        ({"kernel": "ball"}, {1: 50}, "next to no density"),
    ],
)
def test_conditions_that_admit_no_samples_are_refused(device, rng, options, given, complaint):
    model = fit(device, slanted(rng), bandwidth=1, **options)

    def draw():
        model.check_draws(Draws(seed=0, given=given))
        sample(device, model, 1, given=given)

    with pytest.raises(UnfitError, match=complaint):
        draw()
