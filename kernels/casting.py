"""Launches Algorithm 1 on a table of projections, with a factor for every generator."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from kernels.in_reach import InReach
from kernels.layout import BRANCH, LEAF, Floats, Indices, ceil_div, round_up
from kernels.points import Points
from kernels.projections import Projections
from kernels.rays import Reach

if TYPE_CHECKING:
    from kernels.device import Argument, Buffer, Device

_BUNDLE = 48  # as in cast_registers.cl
_SIDE = 16  # as in cast_tiles.cl
_SHORTLIST = 256
_SHORTEST_SLICE = 1024  # generators


class Tally:
    """Counts what the casts that are given it do. Their kernels say what the three numbers are."""

    def __init__(self, device: Device) -> None:
        self._device, self.buffer = device, device.integers(np.zeros(3))

    def read(self) -> Floats:
        return self._device.read_integers(self.buffer, 3).view(np.uint32).astype(np.float64)


class Factors:
    """2 / ‖q − p‖² for a batch of cells, made in place from their squared `distances`.

    `own` and `left_out` are positions among `points`. Generators within the squared distance
    `too_close` of a cell are dropped, and `close_pairs` finds them. With `in_reach`, the
    distances are those that it gave, and only `cast_pruned` can use the factors.
    """

    def __init__(
        self,
        points: Points,
        distances: Buffer,
        own: Indices,
        left_out: Indices,
        too_close: Floats,
        in_reach: InReach | None = None,
    ) -> None:
        self.device = device = points.device
        self.points = points
        self.cells = len(own)
        self.buffer = distances
        self.own = device.integers(own)
        self._in_reach, branches = in_reach, points.padded // BRANCH
        self.width = in_reach.width if in_reach else branches
        """How many branches each cell has factors for."""
        self.slots: tuple[Argument, ...] = (
            in_reach.lists if in_reach else None,
            branches,
            self.width,
        )
        crowded = device.integers(np.zeros(self.cells))
        device.each(
            device.kernel("factors"),
            self.width * BRANCH // device.shape.lanes,
            self.cells,
            distances,
            points.count,
            *self.slots,
            self.own,
            device.integers(left_out),
            device.floats(too_close),
            crowded,
        )
        self._crowded = np.flatnonzero(device.read_integers(crowded, self.cells))
        self._left_out = left_out

    def close_pairs(self) -> tuple[Indices, Indices]:
        """Cells, in order, and generators that the casts pass over: the cell's own among them."""
        dropped = [self._dropped(cell) for cell in self._crowded.tolist()]
        cells = self._crowded.repeat([len(each) for each in dropped])
        return cells, np.concatenate([np.empty(0, np.intp), *dropped])

    def _dropped(self, cell: int) -> Indices:
        length = self.width * BRANCH
        found = np.flatnonzero(self.device.read(self.buffer, length, start=cell * length) == 0)
        if self._in_reach:
            found = self._in_reach.branches_of(cell)[found // BRANCH] * BRANCH + found % BRANCH
        return np.asarray(found[(found < self.points.count) & (found != self._left_out[cell])])


def cast_plain(projections: Projections, factors: Factors, reach: Reach) -> None:
    device, directions = reach.device, reach.directions.padded
    cells, vectors = device.shape.tile
    if device.shape.for_gpu:
        program, group = "cast_tiles", (_SIDE, _SIDE)
        across, down = directions // (_SIDE * vectors), ceil_div(reach.cells, _SIDE * cells)
        wanted = ceil_div(device.shape.full_launch, across * down)
        slices = min(wanted, ceil_div(factors.points.count, _SHORTEST_SLICE))
        size = (slices * across * _SIDE, down * _SIDE)
    else:
        program, group = "cast_registers", (1, 1)
        size = (directions // (vectors * device.shape.lanes), ceil_div(reach.cells, _BUNDLE))
    device.launch(
        device.kernel(program, TILE_CELLS=cells, TILE_DIRECTIONS=vectors),
        size,
        group,
        projections.table,
        factors.buffer,
        factors.own,
        reach.cells,
        factors.points.count,
        factors.points.padded,
        directions,
        reach.buffer,
    )


def cast_pruned(
    projections: Projections, factors: Factors, reach: Reach, tally: Tally | None = None
) -> None:
    """The result of `cast_plain`. It uses `factors` up."""
    device, cells, directions = reach.device, reach.cells, reach.directions.padded
    branches = factors.width
    length = min(32 * factors.points.dimensions, _SHORTLIST)
    nodes = device.empty(cells * branches * LEAF), device.empty(round_up(cells * branches, LEAF))
    shortlist = device.empty(cells * length), device.empty(cells * length)
    leaves = branches * LEAF
    for below, above, count in ((factors.buffer, nodes[0], leaves), (*nodes, branches)):
        device.each(device.kernel("shortlist", "node_factors"), count, cells, below, count, above)
    device.each_team(
        device.kernel("shortlist"),
        cells,
        factors.buffer,
        *nodes,
        *factors.slots,
        length,
        *shortlist,
    )
    for level in nodes:
        count = level.size // 4
        device.each(
            device.kernel("shortlist", "invert"), count // device.shape.lanes, 1, level, count
        )
    device.each_ray(
        device.kernel("cast_pruned"),
        cells,
        directions,
        *(projections.table, projections.ranges, projections.nodes),
        *(factors.buffer, *nodes, *shortlist, length),
        *(factors.own, cells, *factors.slots, directions, reach.buffer),
        tally.buffer if tally else None,
    )
