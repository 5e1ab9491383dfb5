"""Nearest points by SciPy's k-d tree, which works on float64 differences."""

import numpy as np
from scipy.spatial import cKDTree

from engine.arrays import Floats, Indices
from engine.threads import cores

_WORTH_THREADS = 1024


class TreeSearch:
    def __init__(self, points: Floats, order: Indices) -> None:
        self._order = order  # with neighbours together in memory, the tree is faster
        self._tree = cKDTree(points[order])

    def nearest(self, queries: Floats, count: int) -> tuple[Indices, Floats]:
        workers = cores() if len(queries) * count > _WORTH_THREADS else 1
        distances, found = self._tree.query(queries, count, workers=workers)
        return self._order.take(found).reshape(-1, count), np.square(distances).reshape(-1, count)
