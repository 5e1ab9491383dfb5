"""Cells that stop casting early are within their tolerance, whatever the shards."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.data import sheet
from engine.pointwise.volumes.directions import round_sizes
from engine.pointwise.volumes.measuring import measure_volumes
from tests.engine.fits import fit, log_volumes, prepare

TOLERANCE = 0.05


def volumes(draft, path="plain", step=1, **changes):
    state, cells = replace(draft.state, **changes), np.arange(0, draft.summary.generators, step)
    bandwidths = np.full(len(cells), draft.estimator.bandwidth)
    return measure_volumes(state, draft.estimator.function, cells, cells, bandwidths, path)


@pytest.mark.parametrize(
    ("n", "kernel", "bandwidth"),
    [(2, "gaussian", 50), (3, "gaussian", 30), (5, "student", 1), (10, "gaussian", 1.5)],
)
def test_wide_kernels_stop_no_cell_far_from_a_long_run(device, rng, n, kernel, bandwidth):
    points = rng.standard_normal((200, n))
    draft = prepare(device, points, kernel=kernel, bandwidth=bandwidth, tolerance=TOLERANCE)
    found, known = volumes(draft), volumes(draft, tolerance=None, rays=40000, seed=1)
    errors = (found.log_volume - known.log_volume)[found.directions < 2560]
    assert len(errors) > 50
    assert len(set(found.directions)) > 2
    assert np.sqrt(np.mean(errors**2)) < TOLERANCE
    assert np.abs(errors).max() < 4 * TOLERANCE


def test_a_volume_that_a_few_rays_carry_takes_them_all(device, rng):
    draft = prepare(device, rng.standard_normal((200, 16)), bandwidth=30, tolerance=TOLERANCE)
    found = volumes(draft)
    assert (found.directions[found.effective_rays < 100] == 2560).all()
    assert np.mean(found.effective_rays < 100) > 0.2


def two_layers(rng):
    """Rays that leave one layer meet no wall until, many leaves away, they near the other."""
    return np.column_stack([rng.random((8000, 2)), 0.4 * rng.integers(2, size=8000)])


@pytest.mark.parametrize(
    ("make", "bandwidth"),
    [
        (lambda rng: sheet("waves", 8000, 5, 20), 0.15),
        (lambda rng: rng.standard_normal((8000, 6)) + 1e4 * rng.integers(9, size=(8000, 1)), 0.3),
        (two_layers, 0.5),
    ],
    ids=["sheet", "clusters", "layers"],
)
def test_near_leaves_give_a_volume_little_too_large(device, rng, make, bandwidth):
    options = {"kernel": "student", "bandwidth": bandwidth, "tolerance": TOLERANCE, "rays": 256}
    draft = prepare(device, make(rng), **options)
    errors = volumes(draft, "near", 16).log_volume - volumes(draft, "pruned", 16).log_volume
    assert -1e-3 < errors.min() <= errors.max() < 2 * TOLERANCE
    assert errors.mean() < TOLERANCE / 8


@pytest.mark.parametrize("path", ["pruned", "tree", "near"])
def test_shards_change_no_bit(device, rng, path):
    points, options = rng.standard_normal((1500, 5)), {"bandwidth": 0.3, "tolerance": TOLERANCE}
    whole, cut, other = (
        log_volumes(fit(device, points, plan={"path": path, "cells_a_shard": size}, **more))
        for size, more in ((1500, options), (277, options), (1500, options | {"seed": 1}))
    )
    assert np.array_equal(whole, cut)
    assert not np.array_equal(whole, other)


def test_only_a_search_with_no_rays_given_has_a_default(device, rng):
    points = rng.standard_normal((30, 2))
    asked = [{}, {"rays": 5120}, {"bandwidth": 1}]
    found = [prepare(device, points, transform="none", **each).state for each in asked]
    assert [state.tolerance for state in found] == [TOLERANCE, None, None]
    assert [state.caster.directions for state in found] == [128, 2560, 2560]


@pytest.mark.parametrize("directions", [16, 128, 129, 191, 192, 2560, 500_000])
def test_rounds_add_up_to_the_cap(directions):
    sizes = round_sizes(directions)
    assert sum(sizes) == directions
    assert min(sizes) >= min(directions, 64)
