"""What the ensemble says of the gaps in some rows, given the rest of each."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Indices
from engine.density import Filled
from engine.ensemble.average import Average
from engine.ensemble.codings import TURN
from engine.ensemble.conditionals import conditionals
from engine.ensemble.laws import Laws
from engine.ensemble.lines import Lines
from engine.threads import in_blocks

Result = TypeVar("Result")

_BLOCK = 1 << 23  # rows × terms × axes
_TURNS = tuple(TURN * turns for turns in range(-2, 3))


class Precision(NamedTuple):
    least_log_share: float
    """Components are left out that are so much less likely than a row's likeliest."""
    tolerance: float
    """See `Lines`."""


_FULL, _TO_FILL = Precision(-32, 1e-10), Precision(-11, 1e-4)


class Posterior:
    """Each row's components with their probabilities, but for those too unlikely to matter."""

    def __init__(self, average: Average, rows: Floats, precision: Precision = _FULL) -> None:
        self.average, self.count, self.tolerance = average, len(rows), precision.tolerance
        self.encoded = average.encoding.encode(rows)
        terms = average.log_terms(self.encoded)
        terms -= terms.max(axis=1, keepdims=True)
        self.rows, chosen = np.nonzero(terms > precision.least_log_share)
        self.weights = np.exp(terms[self.rows, chosen])
        self.weights /= np.bincount(self.rows, self.weights)[self.rows]
        self.split = average.split(self.rows, chosen)

    def laws(self, column: int, rows: Indices, *, is_centred: bool = True) -> Laws:
        """For these rows, in rising order, which all have a gap in the column."""
        encoding = self.average.encoding
        coding, levels = encoding.codings[column], encoding.levels_of(column)
        shares, weights = np.ones((self.count, 1)), self.weights.copy()
        if coding.levels:
            shares = np.zeros((self.count, coding.level_count))
            for (_, mixture), own, _, components in self.split:
                table = np.exp(mixture.log_shares[:, levels])
                entries = self.weights[own], (self.rows[own], components)
                shares += sparse.coo_array(entries, shape=(self.count, mixture.size)) @ table
                weights[own] *= table[components, -1]
        if not coding.has_axis:
            return Laws(coding, shares[rows], None)
        axis, (parts, centres, scales, freedoms) = encoding.axis_columns.index(column), self._terms
        ranks = np.full(self.count, -1)
        ranks[rows] = np.arange(len(rows))
        terms = np.flatnonzero(ranks[self.rows] >= 0)
        warps = {warp: warp.take([axis]) for warp in self.average.warps}
        lines = Lines(
            [warps[part.warp] for part in self.average.parts],
            ranks[self.rows[terms]],
            parts[terms],
            weights[terms] / shares[self.rows[terms], -1],
            centres[axis, terms],
            scales[axis, terms],
            freedoms[terms],
            (0.0,) if coding.cut is None else _TURNS,
            self.tolerance,
        )
        return Laws(coding, shares[rows], lines, is_centred)

    @cached_property
    def _terms(self) -> tuple[Indices, Floats, Floats, Indices]:
        """Each term's part, its centre and scale along each axis that is a gap, and its freedom."""
        parts, freedoms = np.zeros((2, len(self.rows)), np.int64)
        centres, scales = np.zeros((2, len(self.average.encoding.axis_columns), len(self.rows)))
        for index, ((warp, mixture), own, points, components) in enumerate(self.split):
            parts[own] = index
            values = self.encoded.warped(warp)[0].values
            for some, law in conditionals(mixture, values[points], components):
                at = law.axes, own[some, None]
                centres[at], freedoms[own[some]] = law.means, law.freedom
                scales[at] = np.sqrt(law.scales.diagonal(axis1=1, axis2=2).clip(1e-30))
        return parts, centres, scales, freedoms


def in_batches(average: Average, rows: Floats, work: Callable[[Floats], Result]) -> list[Result]:
    """`work` on runs of rows whose posteriors fit in memory."""
    values = average.size * average.encoding.copies * (len(average.encoding.axis_columns) + 4)
    return in_blocks(lambda block: work(rows[block]), len(rows), min(_BLOCK // values + 1, 4096))


def fill(average: Average, rows: Floats, interval: float) -> Filled:
    """Each gap's median or likeliest category, and its central interval."""
    levels = np.array([0.5, (1 - interval) / 2, (1 + interval) / 2])

    def fill_some(some: Floats) -> Floats:
        posterior, filled = Posterior(average, some, _TO_FILL), np.array([some] * 3)
        for column in np.flatnonzero(np.isnan(some).any(axis=0)).tolist():
            holed = np.flatnonzero(np.isnan(some[:, column]))
            laws = posterior.laws(column, holed)
            if laws.coding.is_category:
                filled[0, holed, column] = laws.expected()
            else:
                found = laws.quantiles(np.tile(np.arange(len(holed)), 3), levels.repeat(len(holed)))
                filled[:, holed, column] = found.reshape(3, -1)
        return filled

    filled, holed = np.array([rows] * 3), np.isnan(rows).any(axis=1)
    if holed.any():
        filled[:, holed] = np.concatenate(in_batches(average, rows[holed], fill_some), axis=1)
    return Filled(*filled)
