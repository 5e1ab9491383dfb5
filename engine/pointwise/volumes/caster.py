"""Casts one set of rays in any cells, within the device's memory budgets."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats, Indices
from engine.pointwise.volumes.accumulator import Cast
from engine.pointwise.volumes.device_generators import suits_gram
from engine.pointwise.volumes.origins import LocalOrigin, Origins
from engine.threads import blocks
from kernels.casting import Factors, Tally, cast_plain, cast_pruned
from kernels.in_reach import InReach
from kernels.points import Points
from kernels.projections import (
    Projections,
    directions_that_fit,
    kept_projections,
    project,
    table_fits,
)
from kernels.rays import Directions, Reach
from kernels.tree_casting import TreeCast

Path = Literal["plain", "pruned", "tree", "near"]
"""How rays find their walls. docs/casting.md compares them."""

_FEW_DIMENSIONS = 4  # in which projecting is as quick as reading a table
_PROJECTED_A_CELL = 400  # generators that a cell projects at least, where it has no table


@dataclass(frozen=True, eq=False)
class CastRequest:
    """The cells to cast in."""

    own: Indices
    left_out: Indices
    """A generator that each cell ignores; its own, if none."""
    floor: Floats
    """The inverse radius at which its rays may stop."""

    def __getitem__(self, members: Indices) -> "CastRequest":
        return CastRequest(self.own[members], self.left_out[members], self.floor[members])


@dataclass(frozen=True, eq=False)
class _Chunk:
    directions: Directions
    moves: Directions | None


class Caster:
    def __init__(self, origins: Origins, sigma: Floats) -> None:
        self.origins, self.sigma, self.directions = origins, sigma, len(sigma)
        self.on_device = on_device = origins.on_device
        device, is_bounded = on_device.device, on_device.generators.bounds is not None
        size = directions_that_fit(device, on_device.generators.count)
        self.chunks = [
            _Chunk(
                Directions(device, sigma[block]),
                Directions(device, on_device.moves(sigma[block])) if is_bounded else None,
            )
            for block in blocks(len(sigma), size)
        ]
        self._batch = device.shape.cells_a_launch(self.chunks[0].directions.padded)

    def against_all(
        self, cells: CastRequest, path: Path, tally: Tally | None = None
    ) -> Iterator[Cast]:
        """Exact radii. "plain" and "pruned" give the same bits, and "tree" rounds differently."""
        if path in ("plain", "pruned"):
            return self._from_factors(cells, tally, pruned=path == "pruned")
        return self._down_the_tree(cells, tally)

    def against(self, cells: CastRequest, neighbours: Indices) -> Iterator[Cast]:
        """The radii if there were no generators but each cell's row of `neighbours`."""
        for batch in blocks(len(neighbours), self._batch):
            members = np.arange(batch.start, batch.stop)
            some, near = cells[members], neighbours[batch]
            walls = self._walls(some.own.repeat(near.shape[1]), near.ravel())
            starts = np.arange(len(members) + 1) * near.shape[1]
            for chunk in self.chunks:
                reach = self._reach(chunk, some, walls, starts)
                yield Cast(members, reach, reach.least())

    def reads_tables(self) -> bool:
        """Whether casts down the tree have projections to read, given enough cells."""
        generators = self.on_device.generators
        fits = table_fits(self.on_device.device, generators.count)
        return fits and generators.dimensions > _FEW_DIMENSIONS

    def _table(self, chunk: _Chunk, cells: int) -> Projections | None:
        """Where there are many chunks, a table may not last until the next cast."""
        if not self.reads_tables():
            return None
        points = self.on_device.points
        spared = cells * _PROJECTED_A_CELL * points.dimensions
        if len(self.chunks) > 1 and spared < points.count * (points.dimensions + 16):
            return kept_projections(points, chunk.directions)
        return project(points, chunk.directions)

    def tree_casts(
        self, cells: CastRequest, tally: Tally | None, most: int | None = None
    ) -> Iterator[tuple[Indices, TreeCast, Reach]]:
        """Batches of at `most` so many cells, whose rays have met nothing but the bounds."""
        on_device, count = self.on_device, len(cells.own)
        for chunk in self.chunks if count else ():
            table = self._table(chunk, count)
            for batch in blocks(count, min(self._batch, most or count)):
                members = np.arange(batch.start, batch.stop)
                some = cells[members]
                reach = self._reach(chunk, some, np.empty(0), np.zeros(len(members) + 1, np.intp))
                own, left_out = on_device.position[some.own], on_device.position[some.left_out]
                yield members, TreeCast(on_device.tree, table, own, left_out, tally), reach

    def _down_the_tree(self, cells: CastRequest, tally: Tally | None) -> Iterator[Cast]:
        for members, cast, reach in self.tree_casts(cells, tally):
            cast.down(reach)
            yield Cast(members, reach, reach.least())

    def _from_factors(
        self, cells: CastRequest, tally: Tally | None, *, pruned: bool
    ) -> Iterator[Cast]:
        positions = self.on_device.position[cells.own]
        most = min(self._batch, self.on_device.device.shape.pruned_cells) if pruned else self._batch
        for origin in self.origins.all:
            members = np.flatnonzero((positions >= origin.start) & (positions < origin.stop))
            if not members.size:
                continue
            points = self.origins.points_in(origin)
            for chunk in self.chunks:
                projections = project(points, chunk.directions)
                for batch in blocks(len(members), min(points.batch, most)):
                    some = cells[members[batch]]
                    in_reach = self._in_reach(some) if pruned else None
                    factors, reach = self._start(origin, points, chunk, some, in_reach)
                    if pruned:
                        cast_pruned(projections, factors, reach, tally)
                    else:
                        cast_plain(projections, factors, reach)
                    yield Cast(members[batch], reach, reach.least())

    def lists_branches(self, cells: CastRequest) -> bool:
        """Whether the pruned cast looks for branches that no ray of `cells` can reach."""
        return bool(cells.floor.all()) and not suits_gram(self.on_device.generators)

    def _in_reach(self, cells: CastRequest) -> InReach | None:
        if not self.lists_branches(cells):
            return None
        found = InReach(self.on_device.tree, self.on_device.position[cells.own], cells.floor)
        return found if found.spares_work else None

    def _start(
        self,
        origin: LocalOrigin,
        points: Points,
        chunk: _Chunk,
        cells: CastRequest,
        in_reach: InReach | None,
    ) -> tuple[Factors, Reach]:
        """The factors of the far generators, and rays that have met the close ones."""
        on_device = self.on_device
        own, left_out = on_device.position[cells.own], on_device.position[cells.left_out]
        too_close = origin.too_close(on_device, cells.own)
        distances = self.origins.distances(origin, points, cells.own, in_reach)
        factors = Factors(points, distances, own, left_out, too_close, in_reach)
        cell, position = factors.close_pairs()
        walls = self._walls(cells.own[cell], on_device.generators.order[position])
        starts = np.searchsorted(cell, np.arange(len(own) + 1))
        return factors, self._reach(chunk, cells, walls, starts)

    def _walls(self, own: Indices, others: Indices) -> Floats:
        points = self.on_device.generators.points
        gaps = (points.take(others, axis=0) - points.take(own, axis=0)) / self.on_device.unit
        return np.asarray(2 * gaps / np.maximum(np.einsum("ij,ij->i", gaps, gaps), 1e-72)[:, None])

    def _reach(self, chunk: _Chunk, cells: CastRequest, walls: Floats, starts: Indices) -> Reach:
        reach = Reach(chunk.directions, cells.floor, walls, starts)
        if chunk.moves is not None and (bounds := self.on_device.generators.bounds) is not None:
            reach.cut(bounds.kind, self.on_device.gaps(cells.own), chunk.moves)
        return reach
