"""Exact nearest generators, by a tree or by a matrix product: whichever suits the data."""

from typing import Protocol

import numpy as np

from engine.arrays import Floats, Indices
from engine.nearest.kd_tree import TreeSearch
from engine.nearest.product import ProductSearch
from engine.nearest.scaling import Float32Scaling
from kernels.layout import LEAF, pad_rows

_ALWAYS_A_TREE = 6  # dimensions
_PROBES = 16
_BREAK_EVEN = 0.03  # the share of its leaves at which a tree is as fast as the product


class NeighbourIndex(Protocol):
    def nearest(self, queries: Floats, count: int) -> tuple[Indices, Floats]:
        """The nearest points, nearest first, and their squared distances: (queries, count)."""


def choose_search(points: Floats, scaling: Float32Scaling, order: Indices) -> NeighbourIndex:
    """Counts work and times nothing, so that every replica chooses, and breaks ties, alike."""
    if points.shape[1] <= _ALWAYS_A_TREE or len(points) <= 4 * LEAF:
        return TreeSearch(points, order)
    product = ProductSearch(points, scaling)
    probes = points[order[np.linspace(0, len(points) - 1, _PROBES).astype(int)]]
    squares = product.nearest(probes, 2)[1][:, 1]
    if np.median(squares / product.tolerance(probes)) < 10:  # too fine for float32 to sift
        return TreeSearch(points, order)
    if points.shape[1] > 64 or _share_to_visit(points[order], probes, squares) > _BREAK_EVEN:
        return product
    return TreeSearch(points, order)


def _share_to_visit(ordered: Floats, probes: Floats, squares: Floats) -> float:
    """The share of a tree's leaves whose boxes come nearer to a probe than its neighbour does."""
    leaves = pad_rows(ordered, LEAF).reshape(-1, LEAF, ordered.shape[1])
    lower, upper = leaves.min(axis=1), leaves.max(axis=1)
    gaps = (probe - probe.clip(lower, upper) for probe in probes)
    return float(np.mean([np.vecdot(gap, gap) for gap in gaps] <= squares[:, None]))
