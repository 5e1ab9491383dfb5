"""A table's columns as the panel sees them: categories, and axes for everything else.

Unlike a density's encoding, it keeps every number on an axis, however few values it has: a count of
40 among counts of 4 is far away, and not merely rare.
"""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.schema import Schema, modelled
from engine.ensemble.codings import TURN
from engine.ensemble.describing import emptiest
from engine.ensemble.points import GAP, Points

_TURNS = 100  # by which angles are moved on, to where a logarithm is straight
_RARE = 1 / 128  # a level's share of the rows, below which most members would never see it


class Columns:
    def __init__(self, schema: Schema | None, sample: Floats) -> None:
        """A column's rare categories share one level, which is odd only if it too is rare."""
        known, count = modelled(schema) if schema else (), sample.shape[1]
        types = np.array([column.type for column in known] or ["number"] * count)
        self.count = count
        self.categories = np.flatnonzero(types == "category")
        self._frequent = [_frequent(sample[:, at]) for at in self.categories]
        self.levels = np.array([len(each) + 1 for each in self._frequent], np.int64)
        self.owners = np.flatnonzero(types != "category")
        """The column of each axis."""
        self._angles = np.flatnonzero(types[self.owners] == "angle")
        angles = sample.T[self.owners[self._angles]]
        self._cuts = np.array([emptiest(each[~np.isnan(each)]) for each in angles])

    def split(self, rows: Floats) -> Points:
        """Each category's levels are numbered from 0."""
        values = rows[:, self.owners]
        values[:, self._angles] = (values[:, self._angles] - self._cuts) % TURN + _TURNS * TURN
        codes = np.empty((len(rows), len(self.categories)), np.int64)
        for own, cells, frequent in zip(
            codes.T, rows.T[self.categories], self._frequent, strict=True
        ):
            own[:] = np.where(np.isin(cells, frequent), frequent.searchsorted(cells), len(frequent))
            own[np.isnan(cells)] = GAP
        return Points(values, codes)


class Subset:
    """Some of the columns, as the points of a mixture."""

    def __init__(self, columns: Columns, chosen: Sequence[int] | Indices) -> None:
        self.chosen = np.asarray(chosen)
        self._axes = np.flatnonzero(np.isin(columns.owners, chosen))
        self._categories = np.flatnonzero(np.isin(columns.categories, chosen))
        self.levels = columns.levels[self._categories]

    def of(self, points: Points) -> Points:
        codes = points.codes[:, self._categories]
        numbered_on = np.where(codes == GAP, GAP, codes + self.levels.cumsum() - self.levels)
        return Points(points.values[:, self._axes], numbered_on)


def _frequent(cells: Floats) -> Floats:
    values, counts = np.unique(cells[~np.isnan(cells)], return_counts=True)
    return values[counts >= max(_RARE * counts.sum(), 2)]
