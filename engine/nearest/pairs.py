"""Float64 work on all pairs of a few rows and every generator, for a process with no device.

A matrix product does the bulk. Pairs so close that it cancels are redone from their differences.
"""

from collections.abc import Callable, Iterator

import numpy as np

from engine.arrays import Floats, Indices
from engine.threads import blocks, in_blocks

_BLOCK_PAIRS = 1 << 17
_CANCELS = 1e-6


class Pairs:
    def __init__(self, points: Floats, centre: Floats) -> None:
        self._points, self._centre = points, centre
        centred = points - centre
        self._table = np.vstack([centred.T, np.ones(len(points)), np.vecdot(centred, centred)])
        self._block = max(_BLOCK_PAIRS // len(points), min(points.shape[1] // 8, 32), 1)

    def reduce(self, rows: Floats, reduction: Callable[[Floats], Floats]) -> Floats:
        """`reduction` of each row's squared distances to all generators."""

        def work(block: slice) -> Floats:
            squares, close = self._squares(rows[block])
            for pairs, gaps in self._differences(rows[block], close):
                squares.flat[pairs] = np.vecdot(gaps, gaps)
            return reduction(squares)

        return np.concatenate(in_blocks(work, len(rows), self._block))

    def inverse_radii(self, own: Indices, sigma: Floats, left_out: Indices | None = None) -> Floats:
        """1 / l for one ray in each of the cells `own`, along the matching row of `sigma`."""

        def work(block: slice) -> Floats:
            origins, rays = self._points[own[block]], 2 * sigma[block]
            squares, close = self._squares(origins)
            shifts = -np.vecdot(rays, origins - self._centre)
            terms = np.column_stack([rays, shifts]) @ self._table[:-1]
            for pairs, gaps in self._differences(origins, close):
                squares.flat[pairs] = np.maximum(np.vecdot(gaps, gaps), 1e-300)
                terms.flat[pairs] = np.vecdot(gaps, rays[pairs // len(self._points)])
            terms /= squares
            if left_out is not None:
                terms[np.arange(len(terms)), left_out[block]] = 0
            return np.asarray(terms.max(axis=1, initial=0))

        return np.concatenate(in_blocks(work, len(own), self._block))

    def _squares(self, rows: Floats) -> tuple[Floats, Indices]:
        """Squared distances, and the flat positions of those that cannot be trusted."""
        centred = rows - self._centre
        sizes = np.vecdot(centred, centred)
        squares = np.column_stack([-2 * centred, sizes, np.ones(len(rows))]) @ self._table
        return squares, np.flatnonzero(squares <= _CANCELS * sizes[:, None])

    def _differences(self, rows: Floats, close: Indices) -> Iterator[tuple[Indices, Floats]]:
        for block in blocks(len(close), _BLOCK_PAIRS // rows.shape[1]):
            row, point = np.divmod(close[block], len(self._points))
            yield close[block], self._points[point] - rows[row]
