"""Nearest points by a blocked matrix product.

The scores ‖p‖²/2 − ⟨x, p⟩ rank points as their distances from x do. In float32 they only sift:
each group of points whose best score is within rounding of the winner's goes on to exact
float64 differences. Ties go to the first point.
"""

import math

import numpy as np

from engine.arrays import Floats, Indices, Singles, ceil_div
from engine.nearest.scaling import Float32Scaling
from engine.threads import blocks, in_blocks

_TILE_SCORES = 1 << 17  # stays in the second-level cache
_EXACT_VALUES = 1 << 16


class ProductSearch:
    def __init__(self, points: Floats, scaling: Float32Scaling) -> None:
        count, dimensions = points.shape
        self._points, self._scaling = points, scaling
        self._table = np.empty(
            (count, dimensions + 1), dtype=np.float32, order="F" if dimensions <= 32 else "C"
        )
        for block in blocks(count, 4096):
            scaled = scaling(points[block])
            self._table[block] = np.column_stack([-scaled, np.vecdot(scaled, scaled) / 2])
        self._sizes = np.sqrt(2 * np.sort(self._table[:, -1]).astype(float))
        self._rounding = (dimensions + 4) * 2.0**-23
        self._group = 32 if dimensions <= 32 else 16 if dimensions <= 128 else 4
        self._block = 128 if dimensions <= 128 else 512

    def nearest(self, queries: Floats, count: int) -> tuple[Indices, Floats]:
        if len(queries) == count == 1 and (alone := self._nearest_to_one(queries[0])):
            return alone
        found = np.empty((len(queries), count), dtype=np.intp)
        squares = np.empty(found.shape)

        def search(block: slice) -> None:
            found[block], squares[block] = self._nearest(queries[block], count)

        if len(queries):
            in_blocks(search, len(queries), self._block)
        return found, squares

    def tolerance(self, queries: Floats) -> Floats:
        """The squared distance that rounding can hide."""
        scaled, shrink = self._scaled(queries)
        return 2 * self._slack(scaled, shrink, 1) / shrink * self._scaling.unit**2

    def _nearest_to_one(self, query: Floats) -> tuple[Indices, Floats] | None:
        """The same in few NumPy calls, which are most of what a lone query costs."""
        scaled = self._scaling(query)
        size = math.hypot(*scaled.tolist())
        if size > 1e12:
            return None
        column = np.ones(len(query) + 1, dtype=np.float32)
        column[:-1] = scaled
        scores = self._table @ column
        farthest = 2 * size + float(self._sizes[0])
        slack = self._rounding * farthest * (farthest / 2 + size) + 1e-36
        (members,) = (scores <= np.float32(scores[scores.argmin()].item() + 2 * slack)).nonzero()
        gaps = self._points.take(members, axis=0) - query
        squares = np.einsum("ij,ij->i", gaps, gaps)
        best = squares.argmin()
        return members[None, best, None], squares[None, best, None]

    def _scaled(self, queries: Floats) -> tuple[Floats, Floats]:
        """Queries in the scaling, times the factors that bring far ones into float32's range."""
        scaled = self._scaling(queries)
        shrink = 1 / np.maximum(np.abs(scaled).max(axis=1), 1)
        return scaled * shrink[:, None], shrink

    def _slack(self, scaled: Floats, shrink: Floats, count: int) -> Floats:
        """Twice the most that a contender's score can be off."""
        sizes = np.sqrt(np.vecdot(scaled, scaled))
        farthest = np.minimum(2 * sizes / shrink + self._sizes[count - 1], self._sizes[-1])
        return np.asarray(self._rounding * farthest * (farthest * shrink / 2 + sizes) + 1e-36)

    def _nearest(self, queries: Floats, count: int) -> tuple[Indices, Floats]:
        scaled, shrink = self._scaled(queries)
        best = self._group_scores(np.vstack([scaled.T, shrink]).astype(np.float32))
        stride, best = best.shape[1], best.reshape(-1, len(queries))
        bar = best.min(axis=0) if count == 1 else np.sort(best.T)[:, min(count, len(best)) - 1]
        bar = np.nextafter((bar + self._slack(scaled, shrink, count)).astype(np.float32), np.inf)
        groups, askers = np.divmod(np.flatnonzero(best <= bar), len(queries))
        firsts = groups // stride * stride * self._group + groups % stride
        members = firsts[:, None] + stride * np.arange(self._group)
        return self._exact(queries, askers, members, count)

    def _group_scores(self, columns: Singles) -> Singles:
        """Each group's best score: (tiles, groups in a tile, queries)."""
        points, queries = len(self._table), columns.shape[1]
        tiles = ceil_div(points, max(_TILE_SCORES // queries, 1024))
        stride = ceil_div(points, tiles * self._group)
        scores = np.empty((self._group, stride, queries), dtype=np.float32)
        rows = scores.reshape(-1, queries)
        best = np.empty((ceil_div(points, len(rows)), stride, queries), dtype=np.float32)
        for tile, block in enumerate(blocks(points, len(rows))):
            np.matmul(self._table[block], columns, out=rows[: block.stop - block.start])
            rows[block.stop - block.start :] = np.inf
            np.minimum.reduce(scores, out=best[tile])
        return best

    def _exact(
        self, queries: Floats, askers: Indices, members: Indices, count: int
    ) -> tuple[Indices, Floats]:
        squares: Floats = np.empty(members.shape)
        for block in blocks(len(askers), _EXACT_VALUES // (self._group * queries.shape[1])):
            gaps = self._points.take(members[block], axis=0, mode="clip")
            gaps -= queries[askers[block], None]
            squares[block] = np.einsum("ijk,ijk->ij", gaps, gaps)
        squares[members >= len(self._points)] = np.inf
        best = squares.argmin(1)[:, None] if count == 1 else squares.argsort(1)[:, :count]
        members = np.take_along_axis(members, best, 1).ravel()
        squares = np.take_along_axis(squares, best, 1).ravel()
        askers = askers.repeat(best.shape[1])
        ranked = np.lexsort((members, squares, askers))
        starts = np.searchsorted(askers[ranked], np.arange(len(queries)))
        winners = ranked[starts[:, None] + np.arange(count)]
        return members[winners], squares[winners]
