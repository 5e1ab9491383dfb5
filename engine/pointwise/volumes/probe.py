"""Estimates how long volumes take, by measuring a few cells."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.base import RadialKernel
from engine.pointwise.volumes.accumulator import MassAccumulator
from engine.pointwise.volumes.caster import CastRequest, Path
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.directions import round_sizes
from engine.pointwise.volumes.measuring import enclosing_neighbours, measure_volumes
from engine.pointwise.volumes.near import SETTLED
from engine.pointwise.volumes.paths import Paths
from kernels.casting import Tally
from kernels.tree import MOST_DIMENSIONS

# Costs beside the cast, in ray-generator tests.
_TESTS_A_RAY = 120
_TESTS_A_NEIGHBOUR = 25_000
_TESTS_FOR_SHELLS = 4e5
_SUSTAINED = 2 / 3  # of the best rate that tuning saw
_CLEAR_GAIN = 0.7  # below this share of their cost, "near" is taken over the exact paths
_UNENCLOSED = 1 / 20  # of the cells


class CostEstimate(NamedTuple):
    seconds_a_cell: float
    path: Path = "plain"
    seconds_a_shard: float = 0
    """What each shard costs, however few its cells."""


def estimate_cost(
    state: DeviceState, function: RadialKernel, own: Indices, bandwidths: Floats
) -> CostEstimate:
    """Of cells like `own`, on their cheapest path."""
    generators, caster = state.generators, state.caster
    scaled = bandwidths[None] / state.on_device.unit
    floor = MassAccumulator(function, scaled, state.tolerance).floor[0]
    paths = Paths(caster, CastRequest(own, own, floor))
    launches, directions = float(len(caster.chunks)), float(caster.directions)
    path, tests = paths.cheapest(launches, directions)
    if state.tolerance is not None:
        exact = measure_volumes(state, function, own, own, bandwidths, path)
        ends = np.cumsum(round_sizes(state.rays // 2))
        launches = 1 + float(np.searchsorted(ends, exact.directions).mean())
        directions = float(exact.directions.mean())
        path, tests = paths.cheapest(launches, directions)
        shells = launches * (_TESTS_FOR_SHELLS + generators.count * (2 + generators.dimensions / 5))
        if tests > 2 * shells and generators.dimensions <= MOST_DIMENSIONS:
            tally = Tally(state.device)
            near = measure_volumes(state, function, own, own, bandwidths, "near", tally)
            errors = (near.log_volume - exact.log_volume) / state.tolerance
            near_tests = shells + paths.among_leaves(tally.read() / len(own))
            if errors.mean() < SETTLED and errors.max() < 1 and near_tests < _CLEAR_GAIN * tests:
                path, tests = "near", near_tests
    if neighbours := enclosing_neighbours(state):
        tests = _UNENCLOSED * tests + neighbours * _TESTS_A_NEIGHBOUR
    rate, rays = _SUSTAINED * state.device.tests_per_second, 2 * directions
    projects_anew = len(caster.chunks) > 1 and (path != "tree" or caster.reads_tables())
    projecting = projects_anew * generators.count * rays * (generators.dimensions + 16)
    return CostEstimate((tests + rays * _TESTS_A_RAY) / rate, path, projecting / rate)
