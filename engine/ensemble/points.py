"""Rows as a mixture sees them: numbers along its axes, and levels of its categories."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Indices

GAP = -1
"""The code of a level that is not known."""

_MOST_DENSE_LEVELS = 128


class Points(NamedTuple):
    values: Floats
    """(n, axes), of a size near 1. NaN is a gap."""
    codes: Indices
    """(n, categories). Levels are numbered on through all the categories."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        return cls(values, np.empty((len(values), 0), np.int64))

    def take(self, rows: slice | Indices | Flags) -> Self:
        return type(self)(self.values[rows], self.codes[rows])


def indicators(codes: Indices, levels: int) -> Any:
    """(levels, n), with a 1 at each level that a row has. Dense or sparse: use it in products."""
    rows, categories = np.nonzero(codes != GAP)
    if levels > _MOST_DENSE_LEVELS:
        places = codes[rows, categories], rows
        return sparse.csr_array((np.ones(len(rows)), places), shape=(levels, len(codes)))
    marks = np.zeros((levels, len(codes)))
    marks[codes[rows, categories], rows] = 1
    return marks


def features(values: Floats) -> Floats:
    """(pairs, n): the products of two of (1, z₁, z₂, …), in the order of `np.triu_indices`."""
    count, axes = values.shape
    products = np.empty(((axes + 1) * (axes + 2) // 2, count))
    products[0], products[1 : axes + 1] = 1, values.T
    start = axes + 1
    for axis in range(1, axes + 1):
        end = start + axes + 1 - axis
        np.multiply(products[axis], products[axis : axes + 1], out=products[start:end])
        start = end
    return products


def by_count(gaps: Flags) -> Iterator[tuple[int, Indices]]:
    """Each number of gaps that occurs, and the rows that have so many."""
    counts = np.count_nonzero(gaps, axis=1)
    for count in np.unique(counts):
        yield int(count), np.flatnonzero(counts == count)


def patterns(gaps: Flags) -> tuple[Indices, Indices]:
    """The first row with each pattern of gaps, and each row's pattern."""
    packed = np.ascontiguousarray(np.packbits(gaps, axis=1))
    keys = packed.view(f"V{packed.shape[1]}")[:, 0]
    _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
    return first, pattern


def places_of(flags: Flags) -> Indices:
    """(n, m): the columns that are set, where every row has m of them."""
    return np.nonzero(flags)[1].reshape(len(flags), -1)
