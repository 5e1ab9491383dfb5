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
from engine.pointwise.volumes.paths import Paths

# Costs beside the cast, in ray-generator tests.
_TESTS_A_RAY = 120
_TESTS_A_NEIGHBOUR = 25_000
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
        cast = measure_volumes(state, function, own, own, bandwidths, path).directions
        rounds = 1 + np.searchsorted(np.cumsum(round_sizes(state.rays // 2)), cast)
        directions = float(cast.mean())
        path, tests = paths.cheapest(float(rounds.mean()), directions)
    if neighbours := enclosing_neighbours(state):
        tests = _UNENCLOSED * tests + neighbours * _TESTS_A_NEIGHBOUR
    rate, rays = state.device.tests_per_second, 2 * directions
    projects_anew = len(caster.chunks) > 1 and (path != "tree" or caster.reads_tables())
    projecting = projects_anew * generators.count * rays * (generators.dimensions + 16)
    return CostEstimate((tests + rays * _TESTS_A_RAY) / rate, path, projecting / rate)
