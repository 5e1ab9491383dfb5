"""How one column is modelled: as levels, as a number along an axis, or as both.

A column with levels has one more, the remainder, for every other value.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvde_client.records import Floats

Indices = NDArray[np.intp]

GAP = -1
"""The code of a level that is not known."""
TURN = 360.0

_NEAREST = 1e-6  # to a wall, in its widths


class Coding:
    def __init__(self, stored: Mapping[str, Any]) -> None:
        self.has_axis: bool = stored["has_axis"]
        self.levels = np.array(stored["levels"], float)
        self.level_count = len(self.levels) + bool(len(self.levels))
        self.cut: float | None = stored["cut"]
        """An angle's axis runs from here for one turn."""
        self._step: float = stored["step"] or 0.0
        self.counted_step = self._step if stored["is_counted"] else 0.0
        """If not 0, a value has the probability of a step this wide, rather than a density."""
        self._origin, self._decimals = stored["origin"], stored["decimals"]
        self._stray, self._marks, self._fences = stored["stray"], stored["marks"], stored["fences"]
        self._lower = -np.inf if stored["lower"] is None else stored["lower"]
        self._upper = np.inf if stored["upper"] is None else stored["upper"]
        self.limits = self._lower - self._step / 2, self._upper + self._step / 2
        """Of samples, before rounding."""
        walls = stored["walls"] or {"low": None, "high": None, "width": 0}
        sides = (walls["low"], walls["width"]), (walls["high"], -walls["width"])
        self._walls = [(wall, inward) for wall, inward in sides if wall is not None]

    def encode(self, values: Floats) -> tuple[Floats, Indices, Floats]:
        """Values for the axis, codes of levels, and log factors that turn their density back."""
        codes, log_factors = np.full(len(values), GAP), np.zeros(len(values))
        if self.cut is not None:
            values = values % TURN
        for wall, inward in self._walls:
            log_factors[(values - wall) / inward < 0] = -np.inf
        if self.level_count:
            nearest = self.levels.searchsorted(values).clip(max=len(self.levels) - 1)
            is_level = self.levels[nearest] == values
            codes = np.where(is_level, nearest, np.where(np.isnan(values), GAP, len(self.levels)))
            values = np.where(is_level, np.nan, values)
        known = ~np.isnan(values)
        if self._stray:
            centre, scale = self._stray
            distances = np.hypot(values[known] - centre, scale)
            log_factors[known] += np.log(scale / np.pi) - 2 * np.log(distances)
        log_factors[known] += np.log(self.counted_step or 1)
        if self.cut is not None:
            values = (values - self.cut) % TURN + self.cut
        return values, codes, log_factors

    def bent(self, values: Floats) -> tuple[Floats, Floats]:
        """Places along an axis that is logarithmic near a wall, and the log of the slope there."""
        places, log_slopes = values, np.zeros(values.shape)
        for wall, inward in self._walls:
            depths = ((values - wall) / inward).clip(_NEAREST, 1)
            places = np.where(depths < 1, wall + inward * (1 + np.log(depths)), places)
            log_slopes -= np.where(depths < 1, np.log(depths), 0)
        return places, log_slopes

    def unbent(self, places: Floats) -> Floats:
        values = places
        for wall, inward in self._walls:
            logs = ((places - wall) / inward - 1).clip(-700, 0)
            values = np.where(logs < 0, wall + inward * np.exp(logs), values)
        return values

    def rounded(self, values: Floats) -> Floats:
        """As the table would have them."""
        if self._marks:
            return np.array(self._marks, float)[np.searchsorted(self._fences, values)]
        if self._step:
            values = self._origin + self._step * np.rint((values - self._origin) / self._step)
        if self.cut is not None:
            return self._to_decimals(values % TURN) % TURN
        return self._to_decimals(values).clip(self._lower, self._upper)

    def _to_decimals(self, values: Floats) -> Floats:
        return values if self._decimals is None else np.round(values, self._decimals) + 0.0
