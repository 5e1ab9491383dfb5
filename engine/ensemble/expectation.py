"""The E step of EM, and the sums that the M step needs: nearly all of a fit's arithmetic."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.ensemble.mixture import MOST_FEATURE_AXES, Mixture
from engine.ensemble.points import Points, features, indicators
from engine.threads import blocks

_BLOCK = 1 << 15  # rows × components
_FEWEST_ROWS, _MOST_ROWS = 128, 1024
_KEPT_FEATURES = 1 << 23


class Sums(NamedTuple):
    """Over the rows, with r a row's weight times its responsibility, and u its stretch."""

    counts: Floats
    """(K,): Σ r"""
    moments: Floats
    """(K, 1 + axes, 1 + axes): Σ (r / u) (1, z) (1, z)ᵀ"""
    tallies: Floats
    """(K, levels): Σ r over the rows that have each level."""


Expectation = Callable[[Mixture], Sums]
"""One step on the rows that it was made for."""

Expecter = Callable[[Points, Floats, int, int], Expectation]
"""Takes rows with no gaps in their values, their weights, the number of levels and the most
components. `HostExpectation` is one; a device can stand in for it."""


class HostExpectation:
    def __init__(self, points: Points, weights: Floats, levels: int, size: int) -> None:
        self.points, self.weights, self.levels = points, weights, levels
        count, self.axes = points.values.shape
        self.is_wide = self.axes > MOST_FEATURE_AXES
        self.blocks = blocks(count, min(max(_BLOCK // size, _FEWEST_ROWS), _MOST_ROWS))
        self.marks = [indicators(points.codes[block], levels) for block in self.blocks if levels]
        keeps = not self.is_wide and count * self.axes**2 <= 2 * _KEPT_FEATURES
        self.kept = [features(points.values[block]) for block in self.blocks if keeps]

    def __call__(self, mixture: Mixture) -> Sums:
        peaks = mixture.log_peaks.astype(np.float32)[:, None]
        power = -(mixture.freedom + self.axes) / 2

        def share(index: int, products: Floats | None) -> tuple[Floats, Floats]:
            block = self.blocks[index]
            if products is None:
                exact = mixture.stretches(self.points.values[block])
            else:
                exact = mixture.coefficients @ products
            stretches = exact.astype(np.float32)
            terms = np.log(np.maximum(stretches, 1, out=stretches))
            terms *= power
            terms += peaks
            if self.levels:
                terms += (mixture.log_shares @ self.marks[index]).astype(np.float32)
            terms -= terms.max(axis=0)
            np.exp(np.maximum(terms, -40, out=terms), out=terms)
            terms *= (self.weights[block] / terms.sum(axis=0)).astype(np.float32)
            np.copyto(exact, np.divide(terms, stretches, out=stretches))
            return terms, exact

        with np.errstate(over="ignore"):
            return self._sums(mixture.size, share)

    def of_cells(self, cells: Indices, size: int) -> Sums:
        """With each row wholly in its cell. Far rows are damped, as a Student would damp them."""
        values = self.points.values
        damping = 1 / (1 + np.vecdot(values, values) / (100 * max(self.axes, 1)))

        def share(index: int, _: Floats | None) -> tuple[Floats, Floats]:
            block = self.blocks[index]
            shares = np.zeros((size, block.stop - block.start))
            shares[cells[block], np.arange(shares.shape[1])] = self.weights[block]
            return shares, shares * damping[block]

        return self._sums(size, share)

    def _sums(
        self, size: int, share: Callable[[int, Floats | None], tuple[Floats, Floats]]
    ) -> Sums:
        first, second = np.triu_indices(0 if self.is_wide else self.axes + 1)
        counts, tallies = np.zeros(size), np.zeros((size, self.levels))
        moments, pairs = (
            np.zeros((size, self.axes + 1, self.axes + 1)),
            np.zeros((size, len(first))),
        )
        for index, block in enumerate(self.blocks):
            values = self.points.values[block]
            products = None if self.is_wide else self.kept[index] if self.kept else features(values)
            shares, damped = share(index, products)
            counts += shares.sum(axis=1)
            if self.levels:
                tallies += shares @ self.marks[index].T
            if products is not None:
                pairs += damped @ products.T
                continue
            padded = np.column_stack([np.ones(len(values)), values])
            for component, row in enumerate(damped):
                near = np.flatnonzero(shares[component] > 1e-6 * self.weights[block])
                scaled = padded[near] * np.sqrt(row[near, None])
                moments[component] += scaled.T @ scaled
        moments[:, first, second] = moments[:, second, first] = pairs
        return Sums(counts, moments, tallies)
