"""Volumes and densities where the answer is known."""

import itertools

import numpy as np
import pytest
from scipy import spatial, stats

from tests.engine.fits import fit, log_density, log_volumes

LAWS = {"gaussian": stats.norm, "student": stats.t(3), "ball": stats.uniform(-1, 2)}


@pytest.mark.parametrize("kernel", LAWS)
@pytest.mark.parametrize("count", [30, 3000])
def test_cells_on_a_line_are_intervals(any_device, rng, kernel, count):
    points, h, law = np.sort(rng.standard_normal(count)), 0.3, LAWS[kernel]
    model = fit(any_device, points, kernel=kernel, bandwidth=h, rays=32)
    edges = np.concatenate([[-np.inf], (points[1:] + points[:-1]) / 2, [np.inf]])
    mass = law.cdf((edges[1:] - points) / h) - law.cdf((edges[:-1] - points) / h)
    assert log_volumes(model) == pytest.approx(np.log(mass * h / law.pdf(0)), abs=1e-4)


@pytest.mark.parametrize("n", [2, 3, 10, 100])
def test_two_points_share_space_in_halves(device, rng, n):
    points = rng.standard_normal((2, n)) / np.sqrt(n)
    model = fit(device, points, bandwidth=0.8)
    mass = stats.norm.cdf(np.linalg.norm(points[1] - points[0]) / 2 / 0.8)
    known = n / 2 * np.log(2 * np.pi * 0.8**2) + np.log(mass)
    assert log_volumes(model) == pytest.approx([known, known], abs=0.01)


@pytest.mark.parametrize("n", [2, 3, 5])
def test_cells_of_a_lattice_are_boxes(device, n):
    steps = np.linspace(1, 1.5, n)
    places = np.array(list(itertools.product(range(3), repeat=n)))
    model = fit(device, places * steps, bandwidth=0.7)
    half = stats.norm.cdf(steps / 2 / 0.7)
    sides = np.where(places == 1, 2 * half - 1, half) * np.sqrt(2 * np.pi) * 0.7
    assert log_volumes(model) == pytest.approx(np.log(sides).sum(axis=1), abs=0.04)


@pytest.mark.parametrize("n", [1, 4, 300])
def test_a_single_point_is_the_kernel_itself(device, rng, n):
    point, queries = rng.standard_normal((1, n)), rng.standard_normal((5, n))
    gaussian = stats.multivariate_normal(point[0], 0.25 * np.eye(n))
    student = stats.multivariate_t(point[0], 0.25 * np.eye(n), df=4.5)
    for law, options in [
        (gaussian, {}),
        (student, {"kernel": "student", "degrees_of_freedom": 4.5}),
    ]:
        model = fit(device, point, bandwidth=0.5, rays=64, **options)
        assert log_density(model, queries) == pytest.approx(law.logpdf(queries), abs=1e-5)


@pytest.mark.parametrize(("n", "tolerance"), [(2, 0.002), (3, 0.03)])
def test_vde_volumes_are_scipys_polygons(device, rng, n, tolerance):
    points = rng.uniform(0.02, 0.98, (60, n))
    model = fit(device, points, estimator="vde", bounds={"lower": [0] * n, "upper": [1] * n})
    flips = [
        np.where(np.arange(n) == i, side - points, points) for i in range(n) for side in (0, 2)
    ]
    diagram = spatial.Voronoi(np.vstack([points, *flips]))  # mirror images make the box's faces
    corners = (diagram.vertices[diagram.regions[region]] for region in diagram.point_region[:60])
    known = np.log([spatial.ConvexHull(each).volume for each in corners])
    assert log_volumes(model) == pytest.approx(known, abs=tolerance)
    assert log_density(model, points) == pytest.approx(-np.log(60) - known, abs=tolerance)


def test_a_wide_kernel_in_bounds_is_the_vde(device, rng):
    points, queries = rng.uniform(-1, 1, (2, 100, 3))
    bounds = {"center": [0, 0, 0], "radius": 2}
    flat = log_density(fit(device, points, estimator="vde", bounds=bounds), queries)
    gaps = [
        np.abs(log_density(fit(device, points, bandwidth=h, bounds=bounds), queries) - flat).max()
        for h in (1, 10, 1e6)
    ]
    assert gaps[0] > 0.05 > gaps[1] > 1e-4 > gaps[2]


def test_a_narrow_kernel_is_the_data(device, rng):
    points = rng.standard_normal((100, 3))
    model = fit(device, points, bandwidth=1e-6)
    peak = stats.multivariate_normal(np.zeros(3), 1e-12).logpdf(np.zeros(3)) - np.log(100)
    assert log_density(model, points) == pytest.approx(np.full(100, peak), abs=1e-5)


def test_error_falls_as_the_data_grows_at_a_fixed_bandwidth(device, rng):
    """Of the mass in a box: the estimate converges in distribution, not point by point."""
    axis = np.linspace(-0.995, 0.995, 200)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    known = np.exp(stats.norm.logpdf(grid).sum(axis=1)).reshape(4, 50, 4, 50).mean(axis=(1, 3))
    errors = []
    for count in (100, 1000, 10000):
        model = fit(device, rng.standard_normal((count, 2)), bandwidth=1, rays=256)
        found = np.exp(log_density(model, grid)).reshape(4, 50, 4, 50).mean(axis=(1, 3))
        errors.append(np.abs(found - known).mean())
    assert errors[0] > 1.5 * errors[1] > 1.5**2 * errors[2]
