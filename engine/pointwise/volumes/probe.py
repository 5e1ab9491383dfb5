"""Chooses between the plain and the pruned cast by timing both on a few cells.

The two give the same bits, so a wrong choice costs time alone.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.base import RadialKernel
from engine.pointwise.volumes.accumulator import MassAccumulator
from engine.pointwise.volumes.caster import Caster, CastRequest, enclosing_neighbours

_WORTH_PRUNING = 3000  # generators
_CLEAR_GAIN = 0.65  # a probe flatters pruning, since its few cells stay in the cache
_RUNS = 8
# Other costs, in ray-generator tests.
_TESTS_A_RAY = 120
_TESTS_A_NEIGHBOUR = 25_000


class CostEstimate(NamedTuple):
    seconds_a_cell: float
    pruned: bool = False
    seconds_a_shard: float = 0
    """What each shard costs, however few its cells."""


def probe_cells(caster: Caster) -> Indices:
    """A few runs of neighbouring cells, from all over the tree."""
    generators, device = caster.on_device.generators, caster.on_device.device
    most = 256 if device.info.kind == "gpu" else 12
    length = int(np.clip(generators.count // (64 * _RUNS), 1, most))
    starts = (np.arange(_RUNS) + 0.5) / _RUNS * (generators.count - length)
    return np.concatenate([generators.order[int(start) :][:length] for start in starts])


def probe(caster: Caster, function: RadialKernel, own: Indices, bandwidths: Floats) -> CostEstimate:
    generators, rate = caster.on_device.generators, caster.on_device.device.tests_per_second
    rays, chunks = 2 * caster.directions, len(caster.chunks)
    seconds = generators.count * (rays + 4 * generators.dimensions * chunks) / rate
    pruned = False
    if neighbours := enclosing_neighbours(generators):  # pruning always wins there
        seconds, pruned = seconds / 200 + neighbours * _TESTS_A_NEIGHBOUR / rate, True
    elif generators.count >= _WORTH_PRUNING:
        cells = CastRequest(
            own, own, MassAccumulator(function, bandwidths[None] / caster.on_device.unit).floor[0]
        )
        with_pruning, without = _seconds_a_cell(caster, cells)
        pruned = with_pruning < _CLEAR_GAIN * without
        seconds = with_pruning if pruned else without
    projecting = generators.count * rays * (generators.dimensions + 16) / rate
    return CostEstimate(
        seconds + rays * _TESTS_A_RAY / rate, pruned, projecting if chunks > 1 else 0
    )


def _seconds_a_cell(caster: Caster, cells: CastRequest) -> tuple[float, float]:
    """Pruned and plain, judged by the first chunk of directions."""
    scale = caster.directions / caster.chunks[0].directions.count / len(cells.own)

    def seconds(some: CastRequest, *, pruned: bool) -> float:
        casts = caster.against_all(some, pruned=pruned, chunks=1)
        return scale * caster.on_device.device.seconds(lambda: list(casts))

    for pruned in (True, False):  # makes the projections, and loads the kernels
        seconds(cells[np.arange(1)], pruned=pruned)
    with_pruning, without = seconds(cells, pruned=True), seconds(cells, pruned=False)
    if _CLEAR_GAIN / 2 < with_pruning / without < _CLEAR_GAIN:  # noise could have done that
        without = min(without, seconds(cells, pruned=False))
    return with_pruning, without
