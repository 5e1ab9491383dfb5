"""On the same rays, every path gives the float64 oracle's log volumes."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from engine.pointwise.volumes.caster import Path
from kernels.tree import MOST_DIMENSIONS
from tests.engine import oracle
from tests.engine.fits import fit, fitter_of, log_volumes, replanned, run


def agrees(device, points, checked=40, **options):
    plain = fit(device, points, plan={"path": "plain"}, **options)
    pruned = fit(device, points, plan={"path": "pruned", "cells_a_shard": 997}, **options)
    has_tree = points.shape[1] <= MOST_DIMENSIONS
    tree = fit(device, points, plan={"path": "tree"}, **options) if has_tree else plain
    cells = np.linspace(0, len(points) - 1, min(checked, len(points))).astype(int)
    known = oracle.log_volumes(plain, points, cells)
    assert log_volumes(plain)[cells] == pytest.approx(known, abs=1e-3)
    assert log_volumes(tree)[cells] == pytest.approx(known, abs=1e-3)
    assert np.array_equal(log_volumes(plain), log_volumes(pruned))


@pytest.mark.parametrize(
    ("count", "n"), [(2, 1), (17, 2), (257, 3), (1031, 5), (333, 21), (101, 100), (67, 784)]
)
def test_any_size_and_dimension(any_device, rng, count, n):
    agrees(any_device, rng.standard_normal((count, n)), bandwidth=0.9, rays=602)


@pytest.mark.parametrize("n", [4, 50, 784])
@pytest.mark.parametrize("bandwidth", [0.01, 3, 1000])
def test_any_bandwidth(device, rng, n, bandwidth):
    bounds = {"center": [0] * n, "radius": 3 * n**0.5}
    agrees(device, rng.standard_normal((50, n)), bandwidth=bandwidth, rays=200, bounds=bounds)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_any_scale(device, rng, scale):
    agrees(device, (5 + rng.standard_normal((300, 6))) * scale, bandwidth=scale, rays=200)


@pytest.mark.parametrize("n", [2, 10, 100])
@pytest.mark.parametrize("apart", [1e3, 1e7, 1e12])
def test_tight_clusters_far_apart(any_device, rng, n, apart):
    points = rng.standard_normal((411, n))
    points[::3] += apart * rng.standard_normal(n) / np.sqrt(n)
    agrees(any_device, points, bandwidth=1, rays=130)


@pytest.mark.parametrize("n", [1, 3, 30, 784])
@pytest.mark.parametrize("bandwidth", [1e-13, 1])
def test_rows_all_but_equal(device, rng, n, bandwidth):
    points = rng.standard_normal((20, n)).repeat(3, axis=0)
    points += 1e-13 * rng.standard_normal(points.shape)
    agrees(device, points, bandwidth=bandwidth, rays=130)


def test_a_stray_row_costs_the_others_no_precision(device, rng):
    points = rng.standard_normal((200, 8))
    points[0] = 1e12
    agrees(device, points, bandwidth=1, rays=130)


BOUNDS = [
    {"lower": [-1, -1, None, -1.5], "upper": [1, None, 1, 9]},
    {"center": [0.1, 0, 0, 0], "radius": 2.2},
]


@pytest.mark.parametrize("kernel", ["gaussian", "student", "ball"])
@pytest.mark.parametrize("bounds", [None, *BOUNDS], ids=["open", "box", "ball"])
def test_each_kernel_in_each_kind_of_bounds(any_device, rng, kernel, bounds):
    points = rng.uniform(-1, 1, (150, 4))
    agrees(any_device, points, kernel=kernel, bandwidth=0.6, bounds=bounds, rays=260)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_cells_enclosed_by_their_neighbours(device, rng, n):
    points = rng.standard_normal((2500, n)) * np.logspace(0, -1.5, n)
    agrees(device, points, checked=600 // n, kernel="student", bandwidth=0.2, rays=514)


def test_pruning_through_a_tree_of_many_windows(any_device, rng):
    points = rng.standard_normal((34000, 4)) ** 3
    fitter = fitter_of(any_device, points, bandwidth=1, rays=32)
    first = fitter.start()
    draft = fitter.draft(first)
    rounds = [replanned(first, path=path, cells_a_shard=16) for path in get_args(Path)]
    for shard in (0, 1000, 2047, 2048, 2124):
        plain, pruned, *others = (fitter.run(each, shard)["result"] for each in rounds)
        cells = draft.state.generators.order[16 * shard :][:16]
        assert plain[:, 1] == pytest.approx(oracle.log_volumes(draft, points, cells), abs=1e-3)
        assert np.array_equal(plain, pruned)
        for other in others:
            assert other == pytest.approx(plain, rel=1e-3, abs=1e-3)


def test_rays_in_several_chunks(device, rng):
    agrees(device, rng.standard_normal((40, 7)), bandwidth=2, rays=17000)


def test_shards_read_the_gram_matrix(device, rng):
    points = rng.standard_normal((300, 5))

    def fitter(budget=0):
        return fitter_of(device, points, gram_budget=budget, bandwidth=1, rays=64)

    first = fitter(1 << 20).start()
    alone, stored, wrong = (
        run(fitter(), replace(first, gram=each))[0]["result"]
        for each in (None, first.gram, 2 * first.gram)
    )
    assert np.array_equal(alone, stored)
    assert not np.allclose(alone, wrong)
    assert fitter(first.gram.nbytes - 1).start().gram is None
