"""How one column is modelled: as levels, as a number along an axis, or as both.

A column with levels has one more, the *remainder*, for every other value. If it also has an axis,
the number is known only in the remainder, and is a gap at the levels.
"""

import math
from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from engine.arrays import Flags, Floats, Indices
from engine.ensemble.points import GAP

TURN = 360.0
FARTHEST = 1e150
_NEAREST = 1e-6  # to a wall, in its widths

Number = Annotated[float, Field(gt=-1e120, lt=1e120)]
Positive = Annotated[float, Field(gt=1e-200, lt=1e120)]


class Coded(NamedTuple):
    places: Floats
    """Along the axis, before any warp."""
    codes: Indices
    log_factors: Floats
    """What turns a density of places and codes into one of the column's values."""


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Walls(Stored):
    """Bounds. Within `width` of one, the axis is logarithmic, so no mass lies beyond it."""

    low: Number | None
    high: Number | None
    width: Positive

    def excludes(self, values: Floats) -> Flags:
        low, high = _or(self.low, -np.inf), _or(self.high, np.inf)
        return (values < low) | (values > high)

    def forward(self, values: Floats) -> tuple[Floats, Floats]:
        """The places, and the log of the slope there."""
        places, log_slopes = values, np.zeros(values.shape)
        for wall, inward in self._sides:
            depths = ((values - wall) / inward).clip(_NEAREST, 1)
            places = np.where(depths < 1, wall + inward * (1 + np.log(depths)), places)
            log_slopes -= np.where(depths < 1, np.log(depths), 0)
        return places, log_slopes

    def inverse(self, places: Floats) -> Floats:
        values = places
        for wall, inward in self._sides:
            logs = ((places - wall) / inward - 1).clip(-700, 0)
            values = np.where(logs < 0, wall + inward * np.exp(logs), values)
        return values

    @property
    def _sides(self) -> list[tuple[float, float]]:
        both = (self.low, self.width), (self.high, -self.width)
        return [(wall, inward) for wall, inward in both if wall is not None]


class Coding(Stored):
    has_axis: bool = True
    is_category: bool = False
    levels: tuple[Number, ...] = ()
    """The categories' positions or the point masses, in rising order."""
    stray: tuple[Number, Positive] | None = None
    """For a number with no axis, the centre and scale of the remainder's Cauchy density."""
    walls: Walls | None = None
    cut: Annotated[float, Field(ge=-TURN, le=TURN)] | None = None
    """An angle's axis runs from here for one turn."""
    is_counted: bool = False
    """Whether a value has the probability of its whole step, rather than a density."""

    # What answers are rounded to and kept within. Densities take no notice of these.
    step: Positive | None = None
    origin: Number = 0.0
    decimals: Annotated[int, Field(ge=0, le=300)] | None = None
    lower: Number | None = None
    upper: Number | None = None
    marks: tuple[Number, ...] = ()
    """If any, the only values that the axis gives: the first up to the first of `fences`, …"""
    fences: tuple[Number, ...] = ()

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if not all((np.diff(each) > 0).all() for each in (self.levels, self.marks)):
            raise ValueError("levels and marks must rise")
        if len(self.fences) != max(len(self.marks) - 1, 0) or (np.diff(self.fences) < 0).any():
            raise ValueError("fences must lie between marks")
        if (not self.has_axis and not self.levels) or (self.has_axis and self.is_category):
            raise ValueError("a column needs an axis or levels, and a category has no axis")
        if (self.stray is None) != (self.has_axis or self.is_category):
            raise ValueError("only numbers with no axis have strays")
        if (self.is_counted and self.step is None) or self.limits[0] > self.limits[1]:
            raise ValueError("the step or the limits are wrong")
        return self

    @property
    def level_count(self) -> int:
        """With the remainder."""
        return len(self.levels) + bool(self.levels)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the values are the places."""
        return not (self.levels or self.walls or self.is_counted or self.cut is not None)

    @property
    def limits(self) -> tuple[float, float]:
        """The values between which the axis is drawn, before rounding."""
        half = (self.step or 0) / 2
        return _or(self.lower, -np.inf) - half, _or(self.upper, np.inf) + half

    def encode(self, values: Floats) -> Coded:
        codes, log_factors = np.full(len(values), GAP), np.zeros(len(values))
        if self.cut is not None:
            values = values % TURN
        if self.walls:
            log_factors[self.walls.excludes(values)] = -np.inf
        if self.levels:
            levels = np.array(self.levels)
            nearest = levels.searchsorted(values).clip(max=len(levels) - 1)
            is_level = levels[nearest] == values
            codes = np.where(is_level, nearest, np.where(np.isnan(values), GAP, len(levels)))
            values = np.where(is_level, np.nan, values)
        if self.stray:
            centre, scale = self.stray
            log_cauchy = np.log(scale / np.pi) - 2 * np.log(np.hypot(values - centre, scale))
            log_factors += np.where(np.isnan(values), 0, log_cauchy)
        if self.is_counted and self.step:
            log_factors += np.where(np.isnan(values), 0, math.log(self.step))
        if self.cut is not None:
            values = (values - self.cut) % TURN + self.cut
        return Coded(values, codes, log_factors)

    def mirrored(self, values: Floats) -> Floats:
        """The values, with any that were moved past a wall mirrored back."""
        if not self.walls:
            return values
        low, high = _or(self.walls.low, -np.inf), _or(self.walls.high, np.inf)
        return np.asarray((2 * values.clip(low, high) - values).clip(low, high))

    def along(self, values: Floats) -> Floats:
        """The places of values, where the walls themselves are infinitely far."""
        if not self.walls:
            return values
        low, high = _or(self.walls.low, -np.inf), _or(self.walls.high, np.inf)
        places = self.walls.forward(values)[0]
        return np.where(values <= low, -np.inf, np.where(values >= high, np.inf, places))

    def at(self, places: Floats) -> Floats:
        """The values at places, not yet rounded."""
        return self.walls.inverse(places) if self.walls else places

    def rounded(self, values: Floats) -> Floats:
        """As the table would have them."""
        if self.marks:
            return np.array(self.marks)[np.searchsorted(self.fences, values)]
        if self.step:
            values = self.origin + self.step * np.rint((values - self.origin) / self.step)
        if self.cut is not None:
            return self._to_decimals(values % TURN) % TURN
        return self._to_decimals(values).clip(self.lower, _or(self.upper, np.inf))

    def ceilings(self, values: Floats) -> Floats:
        """For each, the greatest value that is `rounded` to no more than it."""
        if self.marks:
            fences = np.array([-np.inf, *self.fences, np.inf])
            return fences[np.searchsorted(self.marks, values, "right")]
        if not self.step:
            return values
        # Months differ in length, so their firsts lie a little off the steps.
        slack = 0.12 if self.is_counted and self.decimals is None else 1e-6
        with np.errstate(over="ignore"):
            steps = np.floor((values - self.origin) / self.step + slack)
        return self.origin + self.step * (steps + 0.5)

    def _to_decimals(self, values: Floats) -> Floats:
        return values if self.decimals is None else np.round(values, self.decimals) + 0.0


def _or(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value
