"""Adds up F over rays, a batch of cells and a chunk of directions at a time."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.base import RadialKernel
from engine.pointwise.volumes.masses import mass_table
from kernels.integration import integrate
from kernels.layout import GROUPS
from kernels.rays import Reach

_INVERSE_RANGE = 1e-36, 1e36
_CUT_OFF, _MOST_CUT_OFF = 0.1, 0.005


class Cast(NamedTuple):
    """Some of the rays of some cells."""

    members: Indices
    """The cells' positions among those that were asked for."""
    reach: Reach
    least: Floats
    """The inverse of each cell's longest radius."""


class MassAccumulator:
    """For `bandwidths` (trials, cells), in the device's unit.

    With a `tolerance`, rays end where all that lies beyond would add a small share of it.
    """

    def __init__(
        self, function: RadialKernel, bandwidths: Floats, tolerance: float | None = None
    ) -> None:
        self._table = mass_table(function)
        self._bandwidths = bandwidths
        longest = self._table.saturation(min(_CUT_OFF * (tolerance or 0), _MOST_CUT_OFF))
        self.floor: Floats = (1 / (longest * bandwidths)).clip(*_INVERSE_RANGE)
        """The inverse radius at which a ray may end."""
        self.least = np.full(bandwidths.shape[1], np.inf)
        # The sums are relative to the largest F so far, whose log is `_top`.
        self._top = np.full(bandwidths.shape, -np.inf)
        self._sums = np.zeros((*bandwidths.shape, GROUPS))
        self._squares = np.zeros(bandwidths.shape)

    def add(self, cast: Cast) -> None:
        table, at = self._table, cast.members
        anchors = np.maximum(cast.least, self.floor[:, at]).clip(*_INVERSE_RANGE)
        anchors = anchors.astype(np.float32).astype(np.float64)
        level, places = table.look_up(-np.log(anchors * self._bandwidths[:, at]))
        sums, squares = integrate(cast.reach, table.log_masses, table.step, anchors, places)
        top = np.maximum(self._top[:, at], level)
        old, new = np.exp(self._top[:, at] - top), np.exp(level - top)
        self._sums[:, at] = self._sums[:, at] * old[..., None] + sums * new[..., None]
        self._squares[:, at] = self._squares[:, at] * old**2 + squares * new**2
        self._top[:, at] = top
        self.least[at] = np.minimum(self.least[at], cast.least)

    def log_total(self) -> Floats:
        """ln Σ F."""
        return np.asarray(self._top + np.log(self._sums @ np.ones(GROUPS)))

    def standard_error(self, members: Indices, directions: int) -> Floats:
        """Of the `members`' `log_total`, from the scatter between the groups of directions."""
        shares = np.bincount(np.arange(directions) % GROUPS, minlength=GROUPS) / directions
        sums = self._sums[:, members]
        residuals = sums / (sums @ np.ones(GROUPS))[..., None] - shares
        return np.asarray(np.sqrt(np.vecdot(residuals, residuals) * GROUPS / (GROUPS - 1)))

    def share_of_one_more(self, members: Indices, stretch: float) -> Floats:
        """What a ray `stretch` times as long as each cell's longest would add, as a share."""
        inverses = np.maximum(self.least[members], self.floor[:, members])
        level = self._table.look_up(np.log(stretch / inverses / self._bandwidths[:, members]))[0]
        sums = self._sums[:, members] @ np.ones(GROUPS)
        return np.asarray(np.exp((level - self._top[:, members]).clip(max=500)) / sums)

    def effective_rays(self) -> Floats:
        return np.asarray((self._sums @ np.ones(GROUPS)) ** 2 / self._squares)
