"""Casts one set of rays in any cells, within the device's memory budgets."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices
from engine.pointwise.generators import Generators
from engine.pointwise.volumes.accumulator import Cast
from engine.pointwise.volumes.device_generators import DeviceGenerators
from engine.pointwise.volumes.origins import LocalOrigin, choose_origins
from engine.threads import blocks
from kernels.casting import Factors, cast_plain, cast_pruned
from kernels.points import Points
from kernels.projections import directions_that_fit, project
from kernels.rays import Directions, Reach

_NEIGHBOURS = {1: 12, 2: 32, 3: 96}  # by dimension: enough to enclose most cells
_WORTH_ENCLOSING = 1024  # generators


def enclosing_neighbours(generators: Generators) -> int:
    """How many neighbours to try first, or 0 where they would seldom enclose a cell."""
    return _NEIGHBOURS.get(generators.dimensions, 0) if generators.count >= _WORTH_ENCLOSING else 0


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
    def __init__(self, on_device: DeviceGenerators, sigma: Floats) -> None:
        self.on_device, self.directions = on_device, len(sigma)
        device, is_bounded = on_device.device, on_device.generators.bounds is not None
        size = directions_that_fit(device, on_device.points.padded)
        self.chunks = [
            _Chunk(
                Directions(device, sigma[block]),
                Directions(device, on_device.moves(sigma[block])) if is_bounded else None,
            )
            for block in blocks(len(sigma), size)
        ]
        self._batch = device.shape.batch_bytes // (16 * self.chunks[0].directions.padded)

    def against_all(
        self, cells: CastRequest, *, pruned: bool, chunks: int | None = None
    ) -> Iterator[Cast]:
        """Exact radii, along the first `chunks` or all. Pruning changes no bit of them."""
        positions = self.on_device.position[cells.own]
        most = min(self._batch, self.on_device.device.shape.pruned_cells) if pruned else self._batch
        for origin in self._origins:
            members = np.flatnonzero((positions >= origin.start) & (positions < origin.stop))
            if not members.size:
                continue
            points = self._points_in(origin)
            for chunk in self.chunks[:chunks]:
                projections = project(points, chunk.directions)
                for batch in blocks(len(members), min(points.batch, most)):
                    some = cells[members[batch]]
                    factors, reach = self._start(origin, points, chunk, some)
                    (cast_pruned if pruned else cast_plain)(projections, factors, reach)
                    yield Cast(members[batch], reach, reach.least())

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

    @cached_property
    def _origins(self) -> list[LocalOrigin]:
        return choose_origins(self.on_device)

    def _points_in(self, origin: LocalOrigin) -> Points:
        generators = self.on_device.generators
        if origin.scaling is generators.scaling:
            return self.on_device.points
        return Points(self.on_device.device, origin.scaling(generators.points[generators.order]))

    def _start(
        self, origin: LocalOrigin, points: Points, chunk: _Chunk, cells: CastRequest
    ) -> tuple[Factors, Reach]:
        """The factors of the far generators, and rays that have met the close ones."""
        on_device = self.on_device
        own, left_out = on_device.position[cells.own], on_device.position[cells.left_out]
        too_close = origin.too_close(on_device, cells.own)
        factors = Factors(points, on_device.distances(cells.own), own, left_out, too_close)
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
