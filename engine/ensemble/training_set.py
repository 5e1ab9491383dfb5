"""The rows that members are fitted to and scored on: their weights, folds and subsamples."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Floats, Indices, ceil_div
from engine.data.bounds import bounds_of
from engine.data.validation_set import ValidationSet
from engine.data.weighted_rows import WeightedRows
from engine.density import FitInput
from engine.ensemble.describing import encoding_of, spreads_of
from engine.ensemble.encoding import Encoded, Encoding
from engine.ensemble.points import Points
from engine.options import Box

FOLDS = 5
ALL = -1
"""In place of a fold: nothing is held out."""

_LARGEST_FOLD = 8192
_MOST_COPIES = 1 << 18
_HEAVIEST = 4  # times the usual number of copies, for a row that is scored


class HeldOut(NamedTuple):
    rows: Floats
    weights: Floats
    exact: Encoded
    spread: Encoded
    """Rounded numbers are moved within their steps, so that no spike on them can gain."""


class TrainingSet:
    """It is made of *units*, each of which is held out whole.

    Copies that chance explains, as in a table of categories, are each a unit. Other copies, as in a
    file that was entered twice, are one unit, so that no row is scored by itself.
    """

    def __init__(
        self,
        table: WeightedRows,
        encoding: Encoding,
        seed: int,
        counts: Floats,
        copies: Indices,
        validation: ValidationSet | None = None,
        largest_fold: int = _LARGEST_FOLD,
    ) -> None:
        """Each distinct row was seen `counts` times, and makes `copies` units."""
        self.table, self.encoding, self.seed = table, encoding, seed
        self.validation, self._largest_fold = validation, largest_fold
        """Under `auto`, the rows on which estimators are compared. They are the first units."""
        self.spreads = spreads_of(encoding, table.rows)
        units = np.arange(len(counts)).repeat(copies)
        order = self._shuffled(copies)
        self.units: Indices = units[order]
        """Each one's row in the table. Folds are runs of these, from the start."""
        repeats = (counts / copies)[self.units]
        weights = (self.table.weights / copies)[self.units]
        usual = weights / (repeats / np.median(repeats)).clip(1)
        self.weights: Floats = weights * usual.sum() / (usual @ usual)
        """Counted in rows: where weights differ, the units tell less than their number."""
        self.scoring_weights: Floats = np.minimum(weights, _HEAVIEST * usual)
        self.size = float(usual.sum() ** 2 / (usual @ usual))
        """How many rows of equal weight would tell as much."""
        self.folds = min(FOLDS, len(units))
        self._held_out: dict[int, HeldOut] = {}

    @classmethod
    def of(cls, given: FitInput) -> Self:
        table, options, counts = given.table, given.options, _counts(given)
        rows = given.rows
        if given.weights is not None:  # a count of two or more shows as a repeat
            rows = np.concatenate([rows[given.weights > 0], table.rows[counts > table.counts]])
        box = options.bounds if isinstance(options.bounds, Box) else None
        encoding, validation = encoding_of(rows, given.schema, box), None
        if options.estimator == "auto" and given.schema is None:
            validation = ValidationSet(table, bounds_of(box), options.seed)
        return cls(table, encoding, options.seed, counts, _chance_copies(table, counts), validation)

    @classmethod
    def of_distinct_rows(cls, table: WeightedRows, encoding: Encoding, seed: int) -> Self:
        """Each is one unit, and lies in some fold."""
        count = len(table.rows)
        return cls(table, encoding, seed, table.counts, np.ones(count, np.int64), None, count)

    def fold(self, fold: int) -> slice:
        if fold == ALL:
            return slice(0, 0)
        scored = min(len(self.units), self.folds * self._largest_fold)
        return slice(fold * scored // self.folds, (fold + 1) * scored // self.folds)

    def folds_for(self, rows: int) -> int:
        """How many folds hold out so many units and all that validate, or else all folds."""
        rows = max(rows, len(self.validation.left_out) if self.validation else 0)
        return min(ceil_div(rows, self.fold(0).stop), self.folds)

    def held_out(self, fold: int) -> HeldOut:
        if fold not in self._held_out:
            units, encoding = self.fold(fold), self.encoding
            rows = self.table.rows[self.units[units]]
            moved, columns = rows.copy(), encoding.axis_columns
            noise = np.random.default_rng([self.seed, 11, fold]).uniform(-0.5, 0.5, rows.shape)
            for column, spread in zip(columns, self.spreads, strict=True):
                coding, values = encoding.codings[column], rows[:, column]
                is_free = ~np.isin(values, coding.levels) & (not coding.is_counted)
                moved[:, column] = coding.mirrored(values + is_free * spread * noise[:, column])
            if self.validation is not None:
                shared = self.validation.rows[self._validation_order][units]
                moved[: len(shared)] = shared
            exact = encoding.encode(rows)
            spread = (
                exact if np.array_equal(moved, rows, equal_nan=True) else encoding.encode(moved)
            )
            self._held_out[fold] = HeldOut(rows, self.scoring_weights[units], exact, spread)
        return self._held_out[fold]

    def validation_weights(self) -> Floats:
        """Of the first units."""
        assert self.validation is not None
        return self.validation.weights[self._validation_order]

    def sample(self, fold: int, most: int, rng: np.random.Generator) -> tuple[Indices, Floats]:
        """Units outside the fold and their weights: all, or about `most` drawn by weight."""
        gone, count = self.fold(fold), len(self.units)
        if count - (gone.stop - gone.start) <= most:
            units = np.r_[: gone.start, gone.stop : count] if count > 1 else np.arange(1)
            return units, self.weights[units]
        hole = self._ends[gone.stop] - self._ends[gone.start]
        marks = (np.arange(most) + rng.random(most)) / most * (self._ends[-1] - hole)
        marks += hole * (marks >= self._ends[gone.start])
        picked = (self._ends.searchsorted(marks, "right") - 1).clip(max=count - 1)
        units, times = np.unique(picked, return_counts=True)
        return units, times * min((self._ends[-1] - hole) / most, 1.0)

    def points(self, units: Indices, rng: np.random.Generator) -> Points:
        """Before any warp. Each call spreads rounded values over their steps anew."""
        values, codes = self.encoding.coded(self.table.rows[self.units[units]])[0]
        if self.spreads.any():
            values += self.spreads * rng.uniform(-0.5, 0.5, values.shape)
        for axis, column in enumerate(self.encoding.axis_columns):
            values[:, axis] = self.encoding.codings[column].mirrored(values[:, axis])
        return Points(self.encoding.bent(values)[0], codes)

    @cached_property
    def _ends(self) -> Floats:
        return np.append(0, self.weights.cumsum())

    @cached_property
    def _validation_order(self) -> Indices:
        assert self.validation is not None
        return np.random.default_rng([self.seed, 12]).permutation(len(self.validation.left_out))

    def _shuffled(self, copies: Indices) -> Indices:
        order = np.random.default_rng([self.seed, 10]).permutation(int(copies.sum()))
        if self.validation is None:
            return order
        first = (copies.cumsum() - copies)[self.validation.left_out[self._validation_order]]
        return np.concatenate([first, order[~np.isin(order, first, kind="table")]])


def _counts(given: FitInput) -> Floats:
    """How often each distinct row was seen. Weights that are whole numbers count too."""
    weights = given.weights
    if weights is None or weights.max() > 1e15 or (weights % 1).any():
        return given.table.counts
    return np.asarray(np.maximum(np.rint(given.table.weights * weights.sum()), 1))


def _chance_copies(table: WeightedRows, counts: Floats) -> Indices:
    """How many units each distinct row makes."""
    repeated, copies = np.flatnonzero(counts > 1), np.ones(len(counts), np.int64)
    if not len(repeated):
        return copies
    # Were the columns independent, a row would come about so often.
    log_expected = np.full(len(repeated), np.log(counts.sum()))
    stands_out = counts[repeated] > _HEAVIEST * np.median(counts)
    for values in table.rows.T:
        distinct, ranks = np.unique(values, return_inverse=True)
        alike = np.bincount(ranks, counts)[ranks[repeated]]
        if not _is_coarse(distinct):  # then a row's own copies do not show that a value is common
            alike = np.where(stands_out, alike, alike - counts[repeated] + 1e-9)
        log_expected += np.log(alike / counts.sum())
    chance = repeated[log_expected > np.log(counts[repeated] / 100)]
    copies[chance] = np.ceil(counts[chance] * min(1, _MOST_COPIES / counts.sum()))
    return copies


def _is_coarse(distinct: Floats) -> bool:
    """Whether sorted values are so few, or so fill a grid, that they are bound to repeat."""
    steps = np.diff(distinct[~np.isnan(distinct)])
    return len(steps) < 8 or bool(steps.min() > np.median(steps) / 5)
