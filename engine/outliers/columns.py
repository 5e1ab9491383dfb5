"""A table's columns as the panel sees them: categories, and axes for everything else.

Unlike a density's encoding, it keeps every number on an axis, however few values it has: a count of
40 among counts of 4 is far away, and not merely rare.
"""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.schema import Schema, modelled
from engine.ensemble.points import GAP, Points


class Columns:
    def __init__(self, schema: Schema | None, count: int) -> None:
        known = modelled(schema) if schema else ()
        types = np.array([column.type for column in known] or ["number"] * count)
        self.count = count
        self.categories = np.flatnonzero(types == "category")
        self.levels = np.array([len(known[at].categories) or 1 for at in self.categories], np.int64)
        self._angles = np.flatnonzero(types == "angle")
        self._numbers = np.flatnonzero((types != "category") & (types != "angle"))
        self.owners = np.concatenate([self._numbers, self._angles, self._angles])
        """The column of each axis. An angle has two: its cosine and its sine."""

    def split(self, rows: Floats) -> Points:
        """Each category's levels are numbered from 0."""
        radians = np.radians(rows[:, self._angles])
        values = np.column_stack([rows[:, self._numbers], np.cos(radians), np.sin(radians)])
        return Points(values, np.nan_to_num(rows[:, self.categories], nan=GAP).astype(np.int64))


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
