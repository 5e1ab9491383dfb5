"""Bounds as geometry. Rows and moves are in the caller's units."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.options import Ball, Box
from kernels.rays import BoundsKind

TOUCHING = 1e-30
"""The gap that a device sees between the bounds and a generator that lies on them."""


class Bounds(ABC):
    kind: BoundsKind
    extents: Floats
    """The width along each column."""
    corners: tuple[Floats, Floats]
    """The least and the greatest value in each column."""

    @abstractmethod
    def contains(self, rows: Floats) -> NDArray[np.bool_]: ...

    @abstractmethod
    def meets(self, columns: list[int], values: Floats) -> bool:
        """Whether any row inside has these `values` in these `columns`."""

    @abstractmethod
    def inverse_radii(self, rows: Floats, moves: Floats) -> Floats:
        """1 / t, where row + t · move leaves the bounds."""

    @abstractmethod
    def units(self, typical_moves: Floats) -> Floats:
        """The unit of each column in which a device takes gaps and moves."""

    @abstractmethod
    def gaps(self, rows: Floats, units: Floats) -> Floats:
        """Each row's place in the bounds, as cut.cl reads it."""


class BoxBounds(Bounds):
    kind = "box"

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = self.corners = lower, upper
        self.extents = upper - lower

    def contains(self, rows: Floats) -> NDArray[np.bool_]:
        return np.asarray(~((rows < self.lower) | (rows > self.upper)).any(axis=1))

    def meets(self, columns: list[int], values: Floats) -> bool:
        return bool(((values >= self.lower[columns]) & (values <= self.upper[columns])).all())

    def inverse_radii(self, rows: Floats, moves: Floats) -> Floats:
        ahead = np.where(moves > 0, self.upper - rows, rows - self.lower)
        return np.asarray((np.abs(moves) / np.maximum(ahead, 1e-200)).max(axis=1))

    def units(self, typical_moves: Floats) -> Floats:
        return typical_moves

    def gaps(self, rows: Floats, units: Floats) -> Floats:
        both = np.hstack([(rows - self.lower) / units, (self.upper - rows) / units])
        return np.where(both > 1e37, np.inf, np.maximum(both, TOUCHING))


class BallBounds(Bounds):
    kind = "ball"

    def __init__(self, ball: Ball) -> None:
        self.centre, self.radius = np.array(ball.center), ball.radius
        self.extents = np.full_like(self.centre, 2 * ball.radius)
        self.corners = self.centre - self.radius, self.centre + self.radius

    def contains(self, rows: Floats) -> NDArray[np.bool_]:
        return np.asarray(np.hypot.reduce(np.abs(rows - self.centre), axis=1) <= self.radius)

    def meets(self, columns: list[int], values: Floats) -> bool:
        return math.dist(values, self.centre[columns]) < self.radius

    def inverse_radii(self, rows: Floats, moves: Floats) -> Floats:
        gaps, moves = self.gaps(rows, self.units(self.extents)), moves / self.radius
        room, outward = gaps[:, -1], np.vecdot(gaps[:, :-1], moves)
        return np.asarray((outward + np.sqrt(outward**2 + np.vecdot(moves, moves) * room)) / room)

    def units(self, typical_moves: Floats) -> Floats:
        return np.full_like(typical_moves, self.radius)

    def gaps(self, rows: Floats, units: Floats) -> Floats:
        places = (rows - self.centre) / units
        return np.column_stack([places, np.maximum(1 - np.vecdot(places, places), TOUCHING)])


def bounds_of(bounds: Box | Ball | None) -> Bounds | None:
    if not isinstance(bounds, Box):
        return None if bounds is None else BallBounds(bounds)
    lower = np.array([-np.inf if side is None else side for side in bounds.lower])
    return BoxBounds(lower, np.array([np.inf if side is None else side for side in bounds.upper]))
