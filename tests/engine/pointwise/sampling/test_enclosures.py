"""Balls enclose their cells, and samples drawn from them follow the kernel."""

import numpy as np
import pytest
from scipy.spatial import Voronoi, cKDTree
from scipy.stats import ks_2samp

from tests.engine.fits import fit, sampler_of


@pytest.mark.parametrize("squeeze", [1, 0.02])
@pytest.mark.parametrize("n", [2, 3])
def test_no_corner_of_a_cell_lies_outside_its_ball(device, rng, n, squeeze):
    points = rng.standard_normal((500, n)) * np.geomspace(1, squeeze, n)
    model, cells = fit(device, points, bandwidth=1, rays=32), Voronoi(points)
    corners = np.vstack([cells.vertices, np.full(n, np.inf)])  # −1 stands for infinity
    known = np.array(
        [
            np.linalg.norm(corners[cells.regions[region]] - point, axis=1).max()
            for point, region in zip(points, cells.point_region, strict=True)
        ]
    )
    radii = model.inner.state_on(device).enclosures.radii(np.arange(500))
    assert (radii >= known).all()
    assert np.mean(radii < 2 * known) > 0.25


@pytest.mark.parametrize("n", [1, 2, 3])
def test_samples_from_a_ball_are_those_from_the_kernel(device, rng, n):
    points, bandwidth = rng.uniform(-1, 1, (300, n)), {1: 0.03, 2: 0.25, 3: 0.3}[n]
    model = fit(device, points, bandwidth=bandwidth, tolerance=0.05)
    sampler, cell = sampler_of(device, model), np.argmin(np.sum(points**2, axis=1))
    cells = np.array([cell, np.argmax(points[:, 0])]).repeat(4000)
    assert np.isfinite(sampler._fewest_tries(cells)[1][[0, -1]]).tolist() == [True, False]
    found = sampler.draw(cells, steps=1000)
    for each in cells[[0, -1]]:
        drawn = points[each] + bandwidth * rng.standard_normal((100_000, n))
        known = drawn[cKDTree(points).query(drawn)[1] == each]
        for view in (lambda x: x[:, 0], lambda x, p=points[each]: np.linalg.norm(x - p, axis=1)):
            assert ks_2samp(view(found[cells == each]), view(known)).pvalue > 1e-3
