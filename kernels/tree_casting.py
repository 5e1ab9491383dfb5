"""Launches Algorithm 1 on the tree's leaves: all that matter, or only the near ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kernels.casting import Tally
from kernels.layout import DIRECTION_STEP, LEAF, Floats, Indices, ceil_div, round_up
from kernels.projections import Projections
from kernels.rays import Directions, Reach
from kernels.tree import Tree, close_share

if TYPE_CHECKING:
    from kernels.device import Argument, Buffer


@dataclass(frozen=True, eq=False)
class TreeCast:
    """Cells by their positions in the tree. `projections` change no bit of their radii."""

    tree: Tree
    projections: Projections | None
    own: Indices
    left_out: Indices
    tally: Tally | None = None

    def down(self, reach: Reach) -> None:
        """The radii of `cast_plain`, but for rounding."""
        kept = self.projections
        middles = _middles(self.tree, kept, reach.directions) if kept else None
        self.launch("cast_tree", np.arange(reach.cells), reach, middles, reach.floors)

    def launch(
        self, program: str, rows: Indices, reach: Reach, middles: Buffer | None, *more: Argument
    ) -> None:
        """A kernel that takes the PACKET_ARGUMENTS of packets.cl, for some of the cells."""
        device, tree, directions, kept = reach.device, self.tree, reach.directions, self.projections
        table: tuple[Argument, ...] = (None, None, None, 0)
        if kept:
            table = kept.table, kept.ranges, middles, kept.nodes
        tally = self.tally.buffer if self.tally else None
        device.launch(
            device.kernel(program),
            (reach.cells * device.shape.team, directions.padded // DIRECTION_STEP),
            (device.shape.team, 1),
            *(*tree.arguments, close_share(tree.dimensions)),
            *(device.integers(self.own[rows]), device.integers(self.left_out[rows])),
            *(directions.sigma, directions.padded, directions.count, *table),
            *(reach.buffer, tally, device.local(LEAF * tree.dimensions)),
            *more,
        )


class Shells:
    """Casts against ever more of the leaves nearest to each cell."""

    def __init__(self, cast: TreeCast) -> None:
        self._cast, tree, device = cast, cast.tree, cast.tree.device
        self._leaves = round_up(ceil_div(tree.count, LEAF), LEAF)
        self._distances = device.empty(len(cast.own) * self._leaves)
        self.horizons: Floats = np.full(len(cast.own), -1.0)
        """The distance up to which each cell has met the leaves."""
        device.each(
            device.kernel("cast_near", "leaf_distances"),
            self._leaves // device.shape.lanes,
            len(cast.own),
            *(*tree.arguments, close_share(tree.dimensions), device.integers(cast.own)),
            *(self._leaves, self._distances),
        )

    def widen(self, rows: Indices, reach: Reach, leaves: int) -> None:
        """Until the cells `rows`, whose rays `reach` holds, have met at least so many `leaves`."""
        device = reach.device
        distances = self._distances, self._leaves, device.integers(rows)
        inner, outer = device.floats(self.horizons[rows]), device.empty(len(rows))
        kernel = device.kernel("cast_near", "horizon")
        device.each_team(kernel, len(rows), *distances, leaves, outer)
        self._cast.launch("cast_near", rows, reach, None, *distances, inner, outer)
        self.horizons[rows] = device.read(outer, len(rows))


def _middles(tree: Tree, projections: Projections, directions: Directions) -> Buffer:
    if projections.middles is None:
        device, nodes = tree.device, projections.nodes
        projections.middles = device.empty(nodes * directions.padded)
        device.each_ray(
            device.kernel("cast_tree", "project_centres"),
            nodes // LEAF,
            directions.padded,
            *(*tree.arguments, directions.sigma, directions.padded, nodes, projections.middles),
        )
    return projections.middles
