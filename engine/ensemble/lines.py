"""Distributions along one axis, one for each of some rows: mixtures of warped Students."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special
from scipy.optimize.elementwise import find_root

from engine.arrays import Floats, Indices
from engine.data.warps import Warp
from engine.ensemble.codings import FARTHEST
from engine.threads import blocks

_BLOCK = 1 << 16  # terms
_TABLE = 8192
_TINY = 1e-15


@dataclass(frozen=True, eq=False)
class Lines:
    """The arrays have an entry for each term, in order of rows. Every row has a term."""

    warps: Sequence[Warp]
    """Of one column each."""
    rows: Indices
    parts: Indices
    weights: Floats
    centres: Floats
    scales: Floats
    freedoms: Indices
    offsets: tuple[float, ...] = (0.0,)
    """Functions are summed over these shifts of the place, which wraps them round a circle."""
    tolerance: float = 1e-10
    """Of a quantile, in deviations of a normal."""

    def cdf(self, rows: Indices, places: Floats) -> Floats:
        """The weight below each place, in the line of the row that goes with it."""
        return self._sum(rows, places, is_density=False)

    def density(self, rows: Indices, places: Floats) -> Floats:
        return self._sum(rows, places, is_density=True)

    def shares_within(self, low: float, high: float) -> Floats:
        """How much of each term lies between two places."""
        ends = self._warped(np.array([low, high]))[0][self.parts].T
        below, above = (
            self._student_cdf(slice(None), (end - self.centres) / self.scales) for end in ends
        )
        return above - below

    def centre_places(self) -> Floats:
        places = np.empty(len(self.centres))
        for part, warp in enumerate(self.warps):
            own = self.parts == part
            places[own] = warp.inverse(self.centres[own, None])[:, 0]
        return places

    def solve(self, rows: Indices, targets: Floats, low: Floats, high: Floats) -> Floats:
        """The places between `low` and `high` where `cdf` reaches the targets."""
        totals = np.bincount(self.rows, self.weights)[rows] * len(self.offsets)
        levels = (targets / totals).clip(_TINY, 1 - _TINY)
        if len(self.offsets) == 1:
            low, high = (end.clip(low, high) for end in self._brackets(rows, levels))
        guide = self.warps[int(np.bincount(self.parts, self.weights).argmax())]

        def excess(images: Floats, which: Indices) -> Floats:  # nearly linear, so few steps do
            found = self.cdf(rows[which], guide.inverse(images[:, None])[:, 0]) / totals[which]
            scores = special.ndtri([found.clip(_TINY / 2, 1 - _TINY / 2), levels[which]])
            return np.asarray(scores[0] - scores[1])

        ends = [guide.forward(end.clip(-FARTHEST, FARTHEST)[:, None])[:, 0] for end in (low, high)]
        with np.errstate(all="ignore"):
            found = find_root(
                excess,
                (ends[0], ends[1]),
                args=(np.arange(len(rows)),),
                tolerances={"xatol": self.tolerance / 1000, "fatol": self.tolerance},
                maxiter=200,
            )
        nearer = np.where(found.f_bracket[0] > 0, *ends)  # where rounding has spoilt the bracket
        images = np.where(np.isfinite(found.x), found.x, nearer)
        return guide.inverse(images[:, None])[:, 0].clip(low, high)

    @cached_property
    def _counts(self) -> Indices:
        return np.bincount(self.rows)

    @cached_property
    def _tables(self) -> tuple[Floats, Indices]:
        """Student's CDFs end to end, and where each term's starts."""
        freedoms = np.flatnonzero(np.bincount(self.freedoms))
        tables = np.concatenate([_table(int(freedom)) for freedom in freedoms])
        return tables, np.searchsorted(freedoms, self.freedoms) * (_TABLE + 2)

    def _brackets(self, rows: Indices, levels: Floats) -> tuple[Floats, Floats]:
        """Places on each side of the quantiles, by Cantelli's inequality within each part."""
        low, high = np.full(len(rows), np.inf), np.full(len(rows), -np.inf)
        variances = self.scales**2 * self.freedoms / (self.freedoms - 2)
        for part, warp in enumerate(self.warps):
            weights = np.where(self.parts == part, self.weights, 0)
            totals = np.bincount(self.rows, weights)
            weights /= np.maximum(totals, 1e-300)[self.rows]
            means = np.bincount(self.rows, weights * self.centres)
            squares = variances + (self.centres - means[self.rows]) ** 2
            spreads = 1.01 * np.sqrt(np.bincount(self.rows, weights * squares))[rows]
            odds = np.sqrt(levels / (1 - levels))
            ends = np.concatenate([means[rows] - spreads / odds, means[rows] + spreads * odds])
            below, above = warp.inverse(ends[:, None]).reshape(2, -1)
            np.minimum(low, below, out=low, where=totals[rows] > 0)
            np.maximum(high, above, out=high, where=totals[rows] > 0)
        return low, high

    def _warped(self, places: Floats) -> Floats:
        """(2, parts, places): their images, and the slopes there."""
        places = places.clip(-FARTHEST, FARTHEST)[:, None]
        found = {warp: warp.forward_with_slopes(places) for warp in set(self.warps)}
        both = np.array([found[warp] for warp in self.warps])[..., 0]
        return np.asarray(both.swapaxes(0, 1).clip(-1e120, 1e120))

    def _sum(self, rows: Indices, places: Floats, *, is_density: bool) -> Floats:
        total, starts = np.zeros(len(rows)), self._counts.cumsum() - self._counts
        for offset in self.offsets:
            images, slopes = self._warped(places + offset)
            for block in blocks(len(rows), _BLOCK * len(starts) // len(self.rows)):
                counts = self._counts[rows[block]]
                firsts = counts.cumsum() - counts
                terms = np.arange(counts.sum()) + (starts[rows[block]] - firsts).repeat(counts)
                at = self.parts[terms] * len(rows) + np.arange(block.start, block.stop).repeat(
                    counts
                )
                scores = (images.ravel()[at] - self.centres[terms]) / self.scales[terms]
                if is_density:
                    each = _student_density(self.freedoms[terms], scores)
                    each *= slopes.ravel()[at] / self.scales[terms]
                else:
                    each = self._student_cdf(terms, scores)
                total[block] += np.add.reduceat(each * self.weights[terms], firsts)
        return total

    def _student_cdf(self, terms: Indices | slice, scores: Floats) -> Floats:
        """From a table, which is right to 2e-8, and many times faster than SciPy."""
        tables, starts = self._tables
        along = (scores / (2 + np.abs(scores)) + 1) * (_TABLE / 2)
        whole = along.astype(np.int64)
        along -= whole
        whole += starts[terms]
        below = tables[whole]
        return np.asarray(below + along * (tables[whole + 1] - below))


@lru_cache(256)
def _table(freedom: int) -> Floats:
    """Student's CDF at even steps of t / (2 + |t|)."""
    squeezed = np.linspace(-1, 1, _TABLE + 1)[1:-1]
    inner = special.stdtr(freedom, 2 * squeezed / (1 - np.abs(squeezed)))
    return np.concatenate([[0], inner, [1, 1]])


def _student_density(freedoms: Indices, scores: Floats) -> Floats:
    halves = np.arange(1, freedoms.max() + 1) / 2
    peaks = np.exp(-special.betaln(0.5, halves)) / np.sqrt(2 * halves)
    return np.asarray(peaks[freedoms - 1] * (1 + scores**2 / freedoms) ** (-(freedoms + 1) / 2))
