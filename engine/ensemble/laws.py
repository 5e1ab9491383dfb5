"""The distribution of one column in each of some rows, in the table's own values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices
from engine.ensemble.codings import FARTHEST, TURN, Coding
from engine.ensemble.lines import Lines

_CURVE_POINTS = 256
_LAST_ANGLE = TURN - 1e-6  # a whole turn would be shown as 0
_CURVE_TAIL = 5e-4
_LEAST_P_VALUE = 1e-16


@dataclass(frozen=True, eq=False)
class Laws:
    """As samples are: rounded, and within the column's limits."""

    coding: Coding
    shares: Floats
    """(rows, levels), with the remainder last."""
    lines: Lines | None
    """Where the remainder lies, if the column has an axis."""
    is_centred: bool = False
    """Whether angles are counted from opposite each row's mean direction, and not from 0."""

    @cached_property
    def masses(self) -> Floats:
        """(rows, levels), without the remainder."""
        masses = self.shares[:, :-1]
        return masses if self.lines else masses / masses.sum(axis=1, keepdims=True)

    def cdf(self, rows: Indices, values: Floats) -> Floats:
        """P(column ≤ value), in the row that goes with each value."""
        below = np.array(self.coding.levels) <= values[:, None]
        total = np.vecdot(self.masses[rows], below)
        if self.lines:
            total += self.shares[rows, -1] * self._within(rows, self.coding.ceilings(values))
        return np.asarray(total.clip(0, 1))

    def quantiles(self, rows: Indices, levels: Floats) -> Floats:
        points, masses = np.array(self.coding.levels), self.masses[rows]
        if not self.lines:
            passed = masses.cumsum(axis=1)[:, :-1] < levels[:, None]
            return np.asarray(points[np.count_nonzero(passed, axis=1)])
        values, targets = np.full(len(rows), np.nan), levels.copy()
        spots = np.broadcast_to(points, masses.shape)
        if self.coding.cut is not None:
            starts = self._limits[0][rows, None]
            spots = (spots - starts) % TURN + starts
        for point, spot, mass in zip(points, spots.T, masses.T, strict=True):
            before = np.vecdot(masses, spots < spot[:, None])
            before += self.shares[rows, -1] * self._within(rows, spot)
            values[(levels > before) & (levels <= before + mass)] = point
            targets -= mass * (levels > before + mass)
        free = np.flatnonzero(np.isnan(values))
        found = self._solve(rows[free], targets[free] / self.shares[rows[free], -1])
        values[free] = self.coding.rounded(found)
        return values

    def expected(self) -> Floats:
        """Each row's median, or its likeliest category."""
        if self.coding.is_category:
            return np.asarray(np.array(self.coding.levels)[self.masses.argmax(axis=1)])
        return self.quantiles(np.arange(len(self.shares)), np.full(len(self.shares), 0.5))

    def p_values(self, values: Floats) -> Floats:
        """How likely each row was to have a value as far out, or a level as rare, as this."""
        rows, coded = np.arange(len(values)), self.coding.encode(values)
        if not self.lines:
            rarer = self.shares <= self.shares[rows, coded.codes, None]
            return np.asarray(np.vecdot(self.shares, rarer).clip(_LEAST_P_VALUE, 1))
        points, half = np.array(self.coding.levels), (self.coding.step or 0) / 2
        spots, values = np.broadcast_to(points, self.masses.shape), values.clip(-FARTHEST, FARTHEST)
        start = np.zeros(len(rows))
        if self.coding.cut is not None:
            low = self._limits[0]
            values, spots = (
                (values - low) % TURN + low,
                (spots - low[:, None]) % TURN + low[:, None],
            )
            start = self.lines.cdf(rows, low)
        under, over = (self.coding.along(values + side) for side in (half, -half))
        below = self.shares[:, -1] * (self.lines.cdf(rows, under) - start)
        above = self.shares[:, -1] * (1 + start - self.lines.cdf(rows, over))
        below += np.vecdot(self.masses, spots <= values[:, None])
        above += np.vecdot(self.masses, spots >= values[:, None])
        return np.asarray((2 * np.minimum(below, above)).clip(_LEAST_P_VALUE, 1))

    def curve(self) -> tuple[Floats, Floats]:
        """Of the first row. Half of the values are evenly spaced, and half follow the mass."""
        if not self.lines:
            return np.empty(0), np.empty(0)
        ends = self._solve(np.zeros(2, np.int64), np.array([_CURVE_TAIL, 1 - _CURVE_TAIL]))
        first, last = (0, _LAST_ANGLE) if self.coding.cut is not None else ends
        even = values = np.linspace(first, last, _CURVE_POINTS // 2)
        for _ in range(2):
            levels = self._within(np.zeros(len(values), np.int64), values)
            marks = np.linspace(levels[0], levels[-1], _CURVE_POINTS // 2 + 2)[1:-1]
            values = np.union1d(even, np.interp(marks, levels, values))
        places, log_slopes = values, np.zeros(len(values))
        if self.coding.walls:
            places, log_slopes = self.coding.walls.forward(values)
        density = self._limited.density(np.zeros(len(values), np.int64), places) * np.exp(
            log_slopes
        )
        return values, density * self.shares[0, -1] / self._span[1][0]

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """For each row, before rounding."""
        low, high = self.coding.limits
        starts = np.zeros(len(self.shares))
        if self.coding.cut is None:
            return starts + low, starts + high
        if self.is_centred and self.lines:
            arrows = self.lines.weights * np.exp(1j * np.radians(self.lines.centre_places()))
            x, y = (np.bincount(self.lines.rows, part) for part in (arrows.real, arrows.imag))
            starts = np.degrees(np.arctan2(-y, -x))
        starts -= (self.coding.step or 0) / 2
        return starts, starts + TURN

    @cached_property
    def _limited(self) -> Lines:
        """Each component keeps its weight, since a sample is redrawn from the same one."""
        assert self.lines
        limits = np.array(self.coding.limits)
        if np.isinf(limits).all():
            return self.lines
        inside = self.lines.shares_within(*self.coding.along(limits))
        return replace(self.lines, weights=self.lines.weights / np.maximum(inside, 1e-3))

    @cached_property
    def _span(self) -> tuple[Floats, Floats]:
        """Each row's weight below the lower limit, and between the limits."""
        rows = np.arange(len(self.shares))
        if np.isinf(self._limits).all():
            return np.zeros(len(rows)), np.ones(len(rows))
        below, above = (self._limited.cdf(rows, self.coding.along(end)) for end in self._limits)
        return below, np.maximum(above - below, 1e-300)

    def _within(self, rows: Indices, values: Floats) -> Floats:
        """The CDF of the remainder, before rounding."""
        places = self.coding.along(values.clip(self._limits[0][rows], self._limits[1][rows]))
        below, between = (each[rows] for each in self._span)
        return ((self._limited.cdf(rows, places) - below) / between).clip(0, 1)

    def _solve(self, rows: Indices, levels: Floats) -> Floats:
        if not len(rows):
            return np.empty(0)
        below, between = (each[rows] for each in self._span)
        low, high = (self.coding.along(end[rows]) for end in self._limits)
        return self.coding.at(self._limited.solve(rows, below + between * levels, low, high))


@dataclass(frozen=True, eq=False)
class Law:
    """The laws of a single row, as an `engine.density.ColumnLaw`."""

    laws: Laws

    @property
    def probabilities(self) -> Mapping[float, float]:
        return dict(zip(self.laws.coding.levels, self.laws.masses[0].tolist(), strict=True))

    def cdf(self, values: Floats) -> Floats:
        return self.laws.cdf(np.zeros(len(values), np.int64), values)

    def quantiles(self, levels: Floats) -> Floats:
        return self.laws.quantiles(np.zeros(len(levels), np.int64), levels)

    def curve(self) -> tuple[Floats, Floats]:
        return self.laws.curve()
