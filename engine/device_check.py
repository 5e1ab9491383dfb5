"""Checks a device against closed forms: `python -m engine.device_check KEY`.

It also leaves the kernels compiled, and the tiles tuned, in the driver's and our own caches.
"""

import itertools
import math
import sys
from dataclasses import replace
from typing import get_args

import numpy as np

from engine import fitting
from engine.arrays import Floats
from engine.density import FitInput
from engine.devices import Device, matching_devices, open_device
from engine.ensemble.device_expectation import DeviceExpectation
from engine.ensemble.mixture import Mixture
from engine.errors import NoDeviceError
from engine.fitting import complete
from engine.functions.gaussian import Gaussian
from engine.model import Model
from engine.options import Box, Options
from engine.pointwise.density import PointwiseDensity
from engine.pointwise.fitter import PointwiseFitter
from engine.pointwise.measures import Measures
from engine.pointwise.plans import Plan
from engine.pointwise.sampling.cells import CellSampler
from engine.pointwise.volumes.caster import Path
from engine.pointwise.volumes.device_generators import DeviceGenerators
from engine.runner import ModelRunner
from kernels.neighbours import nearest_others

_SIDE = 7
_BANDWIDTH = 0.6
_CELL = math.sqrt(2 * math.pi) * _BANDWIDTH * math.erf(0.5 / _BANDWIDTH / math.sqrt(2))
_VARIANCE = _BANDWIDTH**2 * (1 - math.exp(-0.125 / _BANDWIDTH**2) / _CELL)


def check(device: Device) -> None:
    """On a bounded lattice, every cell is a unit cube with a truncated Gaussian in it."""
    lattice = np.array(list(itertools.product(range(_SIDE), repeat=3)), dtype=float)
    bounds = Box(lower=[-0.5] * 3, upper=[_SIDE - 0.5] * 3)
    options = Options(bandwidth=_BANDWIDTH, bounds=bounds, rays=1024)
    fitter, count = PointwiseFitter(device, FitInput(lattice, None, options), 0), len(lattice)
    first = fitter.start()

    def fitted(path: Path) -> PointwiseDensity:
        plan = Plan(work="volumes", path=path, cells=count, cells_a_shard=count)
        density = complete(fitter, replace(first, plan=plan.model_dump_json())).density
        assert isinstance(density, PointwiseDensity)
        return density

    for path in get_args(Path):
        density = fitted(path)
        log_volumes = density.estimate.measures.log_volume
        _expect(f"{path} log volumes", log_volumes, 3 * math.log(_CELL), 0.02)
    _check_branches_in_reach(device)
    _check_samples(device, density)
    _check_neighbours(density.state_on(device).on_device)
    _check_gaussian_sums(device, lattice)
    _check_mixture_sums(device, lattice)


def _check_branches_in_reach(device: Device) -> None:
    """On a long row of points, a cell's rays reach few of the tree's branches."""
    row, options = np.arange(1500.0)[:, None], Options(bandwidth=_BANDWIDTH, rays=32)
    fitter = PointwiseFitter(device, FitInput(row, None, options), 0)
    plan = Plan(work="volumes", path="pruned", cells=len(row), cells_a_shard=20)
    found = fitter.run(replace(fitter.start(), plan=plan.model_dump_json()), 38)["result"]
    _expect("log volumes on a line", Measures(*found.T).log_volume, math.log(_CELL), 1e-3)


def _check_neighbours(on_device: DeviceGenerators) -> None:
    """Even a corner of the lattice has three neighbours at distance 1."""
    points = on_device.generators.points[on_device.generators.order]
    gaps = points[nearest_others(on_device.tree, np.arange(len(points)), 3)] - points[:, None]
    _expect("nearest neighbours", np.linalg.norm(gaps, axis=2), 1, 1e-9)


def _check_gaussian_sums(device: Device, lattice: Floats) -> None:
    """A KDE of a lattice is a product over the axes; each point then leaves out its own term."""
    given = FitInput(lattice, None, Options(estimator="kde", bandwidth=_BANDWIDTH))
    model = Model(*fitting.complete(fitting.fitter(device, given)))
    found = fitting.complete(ModelRunner(device, model).calibrator()).scores
    gaps = lattice[:, :, None] - np.arange(_SIDE)
    sums = np.exp(-0.5 * (gaps / _BANDWIDTH) ** 2).sum(axis=2).prod(axis=1) - 1
    known = np.log(sums / (len(lattice) - 1) / (2 * math.pi * _BANDWIDTH**2) ** 1.5)
    _expect("sums of Gaussians", found - known, 0, 1e-4)


def _check_mixture_sums(device: Device, lattice: Floats) -> None:
    """Two like Students at opposite corners share the rows equally."""
    rows, freedom = lattice - lattice.mean(axis=0), 5
    corners, scales = rows[[0, -1]], np.array([np.eye(3)] * 2)
    mixture = Mixture(np.log([0.5, 0.5]), corners, scales, np.zeros((2, 0)), freedom)
    sums = DeviceExpectation(device, rows, np.ones(len(rows)), 2)(mixture)
    stretches = 1 + ((rows - corners[:, None]) ** 2).sum(axis=2) / freedom
    terms = stretches ** -((freedom + 3) / 2)
    known = terms / terms.sum(axis=0) / stretches @ rows
    _expect("shares of a mixture", sums.counts / len(rows), 0.5, 1e-4)
    _expect("moments of a mixture", sums.moments[:, 0, 1:] / known, 1, 1e-3)


def _check_samples(device: Device, density: PointwiseDensity) -> None:
    cells, rng = np.arange(density.generators.count), np.random.default_rng(0)
    sampler = CellSampler(density.state_on(device), Gaussian(3), density.estimate.measures, rng)
    ways = {
        "walks": sampler.walk(cells, 50, 12),
        "proposals": sampler.propose(cells, np.full(len(cells), 20))[1],
    }
    for way, offsets in ways.items():
        _expect(f"offsets of {way}", offsets, 0, 0.501)
        _expect(f"variances of {way}", np.mean(offsets**2, keepdims=True), _VARIANCE, 0.012)


def _expect(what: str, found: Floats, known: float, tolerance: float) -> None:
    error = np.abs(found - known).max()
    if not error <= tolerance:
        raise NoDeviceError(f"its {what} are off by {error:.3g}.")


if __name__ == "__main__":
    try:
        check(open_device(matching_devices(sys.argv[1])[0]))
    except Exception as error:
        sys.exit(" ".join(str(error).split()) or type(error).__name__)
