"""Rays on a device: their directions, and how far they reach in a batch of cells."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from numpy.typing import NDArray

from kernels.layout import DIRECTION_STEP, GROUPS, Floats, Indices, blocked, pad_rows

if TYPE_CHECKING:
    from kernels.device import Device

BoundsKind = Literal["box", "ball"]
_VECTORS = 4  # as in cast_listed.cl


class Directions:
    """`sigma` (count, dimensions). Each direction stands for two opposite rays."""

    def __init__(self, device: Device, sigma: Floats) -> None:
        rows = pad_rows(sigma, DIRECTION_STEP)
        self.device = device
        self.count, self.dimensions = len(sigma), int(sigma.shape[1])
        self.padded = len(rows)
        self.sigma = device.floats(blocked(rows, device.shape.width))
        self.counted = device.floats(np.arange(self.padded) < self.count)


class Reach:
    """The inverse radii 1/l of a batch of cells. Every cast can only raise them.

    They start at `least` (cells,), and meet the listed `walls` (any, dimensions) at once:
    cell c has those from `starts[c]` to `starts[c + 1]`.
    """

    def __init__(
        self, directions: Directions, least: Floats, walls: Floats, starts: Indices
    ) -> None:
        self.device = device = directions.device
        self.directions = directions
        self.cells = len(least)
        self.floors = device.floats(least)
        self.buffer = device.empty(self.cells * 2 * directions.padded)
        device.each(
            device.kernel("cast_listed"),
            directions.padded // (_VECTORS * device.shape.lanes),
            self.cells,
            device.floats(walls),
            device.integers(starts),
            self.floors,
            directions.sigma,
            directions.padded,
            directions.dimensions,
            self.buffer,
        )

    def cut(self, kind: BoundsKind, gaps: Floats, moves: Directions) -> None:
        """Shorten the rays to the bounds; cut.cl says what `gaps` holds."""
        self.device.each_ray(
            self.device.kernel("cut", f"cut_by_{kind}"),
            self.cells,
            moves.padded,
            self.device.floats(gaps),
            self.cells,
            moves.sigma,
            moves.padded,
            moves.dimensions,
            self.buffer,
        )

    def split(self, is_first: NDArray[np.bool_]) -> tuple[Self, Self]:
        """The rays of some cells, and those of the others."""
        device = self.device
        rays = device.read(self.buffer, self.cells, 2 * self.directions.padded)
        floors, parts = device.read(self.floors, self.cells), (copy(self), copy(self))
        for part, cells in zip(parts, (is_first, ~is_first), strict=True):
            part.cells = int(cells.sum())
            part.buffer, part.floors = device.floats(rays[cells]), device.floats(floors[cells])
        return parts

    def least(self) -> Floats:
        """(cells,): the inverse of each cell's longest radius."""
        device = self.device
        longest = device.empty(self.cells * GROUPS)
        device.each(
            device.kernel("integrate", "longest"),
            self.cells * GROUPS // device.shape.lanes,
            1,
            self.buffer,
            self.cells,
            self.directions.padded,
            longest,
        )
        least: Floats = device.read(longest, self.cells, GROUPS).min(axis=1).astype(np.float64)
        return least
