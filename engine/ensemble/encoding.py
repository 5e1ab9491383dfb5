"""The caller's rows as places along axes and codes of levels."""

import itertools
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.warps import Warp
from engine.ensemble.codings import FARTHEST, TURN, Coding
from engine.ensemble.points import GAP, Points

_NEVER = -1e30  # the log of a factor of 0, where sums must stay finite
_FARTHEST_IMAGE = 1e100
_MOST_JOINT_ANGLES = 3


@dataclass(frozen=True, eq=False)
class Encoded:
    """Each row as `copies` points in a run, whose densities times their factors add up to its own.

    The copies are places over an integer's step, and an angle's images a turn apart.
    """

    points: Points
    log_factors: Floats
    copies: int
    log_row_factors: Floats
    """For each row. −∞ outside the bounds."""
    _warped: dict[Warp, tuple[Points, Floats]] = field(default_factory=dict)

    def warped(self, warp: Warp) -> tuple[Points, Floats]:
        """The points in a warp's units, and their factors with its Jacobian."""
        if warp not in self._warped:
            images, slopes = warp.forward_with_slopes(self.points.values)
            log_jacobians = np.log(np.where(np.isnan(images), 1, slopes)).sum(axis=1)
            points = Points(images.clip(-_FARTHEST_IMAGE, _FARTHEST_IMAGE), self.points.codes)
            self._warped[warp] = points, self.log_factors + log_jacobians
        return self._warped[warp]


@dataclass(frozen=True, eq=False)
class Encoding:
    codings: tuple[Coding, ...]
    shifts: int = 1
    """At how many places a counted value's step is sampled."""

    @cached_property
    def axis_columns(self) -> list[int]:
        return [column for column, coding in enumerate(self.codings) if coding.has_axis]

    @cached_property
    def level_columns(self) -> list[int]:
        return [column for column, coding in enumerate(self.codings) if coding.levels]

    @cached_property
    def levels(self) -> Indices:
        """How many each of the `level_columns` has."""
        return np.array([self.codings[at].level_count for at in self.level_columns], np.int64)

    @cached_property
    def copies(self) -> int:
        return self.shifts * len(self._turnings)

    def levels_of(self, column: int) -> slice:
        start = sum(coding.level_count for coding in self.codings[:column])
        return slice(start, start + self.codings[column].level_count)

    def coded(self, rows: Floats) -> tuple[Points, Floats]:
        """One point for each row, not yet bent at the walls; and the rows' log factors."""
        rows = rows.clip(-FARTHEST, FARTHEST)
        codes, log_factors, start = [np.empty((len(rows), 0), np.int64)], np.zeros(len(rows)), 0
        for column in self._special_columns:
            coding = self.codings[column]
            coded = coding.encode(rows[:, column])
            rows[:, column] = coded.places
            log_factors += coded.log_factors
            if coding.levels:
                codes.append(np.where(coded.codes == GAP, GAP, coded.codes + start)[:, None])
                start += coding.level_count
        return Points(rows[:, self.axis_columns], np.hstack(codes)), log_factors

    def bent(self, values: Floats) -> tuple[Floats, Floats]:
        """The places of values along the axes, and the log Jacobian of that. It overwrites them."""
        log_jacobians = np.zeros(len(values))
        for axis, coding in enumerate(self._axis_codings):
            if coding.walls:
                values[:, axis], log_slopes = coding.walls.forward(values[:, axis])
                log_jacobians += log_slopes
        return values, log_jacobians

    def encode(self, rows: Floats) -> Encoded:
        (values, codes), log_row_factors = self.coded(rows)
        log_factors = np.zeros(len(rows))
        if self.copies > 1:
            images = np.repeat(values[:, None, None] + self._offsets, len(self._turnings), axis=1)
            factors = np.full(images.shape[:3], -math.log(self.shifts))
            for image, axes in enumerate(self._turnings):
                for axis in axes:
                    middle = (self._axis_codings[axis].cut or 0) + TURN / 2
                    turns = np.where(values[:, axis] < middle, TURN, -TURN)
                    images[:, image, :, axis] += turns[:, None]
                    factors[np.isnan(values[:, axis]), image] = _NEVER
            values, log_factors = images.reshape(factors.size, values.shape[1]), factors.ravel()
            codes = codes.repeat(self.copies, axis=0)
        places, log_jacobians = self.bent(values)
        log_factors += log_jacobians
        return Encoded(Points(places, codes), log_factors, self.copies, log_row_factors)

    @cached_property
    def _special_columns(self) -> list[int]:
        return [column for column, coding in enumerate(self.codings) if not coding.is_plain]

    @cached_property
    def _axis_codings(self) -> list[Coding]:
        return [self.codings[column] for column in self.axis_columns]

    @cached_property
    def _offsets(self) -> Floats:
        """(shifts, axes): each counted axis takes every place over its step, in its own order."""
        steps = np.array([(each.step or 0) * each.is_counted for each in self._axis_codings])
        ranks = np.cumsum(steps > 0) - 1
        places = (np.arange(self.shifts)[:, None] + ranks) % self.shifts
        return np.asarray(((places + 0.5) / self.shifts - 0.5) * steps)

    @cached_property
    def _turnings(self) -> list[tuple[int, ...]]:
        """For each image of a row, the angles that are taken a turn round, past the nearer end."""
        angles = [axis for axis, each in enumerate(self._axis_codings) if each.cut is not None]
        most = len(angles) if len(angles) <= _MOST_JOINT_ANGLES else 1
        return [some for size in range(most + 1) for some in itertools.combinations(angles, size)]
