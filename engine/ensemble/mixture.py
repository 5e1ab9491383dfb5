"""A mixture of Students, each with its own shares of the categories' levels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import lapack

from engine.arrays import Flags, Floats, Indices
from engine.ensemble.points import Points, by_count, features, indicators, patterns, places_of
from engine.threads import blocks

MOST_FEATURE_AXES = 32
"""With more axes, a product for each component costs less than all products of two axes."""

_BLOCK = 1 << 15  # values that stay in a core's cache
_POWER_BLOCK = 1 << 17  # so that each pass over them lasts long enough to let other threads in
_FEWEST_ROWS = 64
_LEAST_TOTAL = 1e-280  # of terms that have lost nothing to underflow
_COMMON_PATTERN = 256  # rows for which a marginal mixture is worth making


@dataclass(frozen=True, eq=False)
class Mixture:
    """Within a component, the categories are independent of the axes and of one another."""

    log_weights: Floats
    """(K,). In a part of an ensemble, the weights add up to that part's share."""
    means: Floats
    """(K, axes)"""
    scales: Floats
    """(K, axes, axes): the scale matrices."""
    log_shares: Floats
    """(K, levels)"""
    freedom: int

    @classmethod
    def joined(cls, members: Sequence[Self], shares: Sequence[float]) -> Self:
        """The weighted sum of mixtures that have the same degrees of freedom."""
        pairs = zip(members, shares, strict=True)
        return cls(
            np.concatenate([member.log_weights + math.log(share) for member, share in pairs]),
            np.concatenate([member.means for member in members]),
            np.concatenate([member.scales for member in members]),
            np.concatenate([member.log_shares for member in members]),
            members[0].freedom,
        )

    @property
    def size(self) -> int:
        return len(self.means)

    @property
    def axes(self) -> int:
        return int(self.means.shape[1])

    @property
    def block_rows(self) -> int:
        """How many rows to take at a time."""
        return max(_BLOCK // max(self.size, min(self.axes, 16) ** 2 // 2, 8), _FEWEST_ROWS)

    def marginal(self, axes: Indices) -> Self:
        return replace(self, means=self.means[:, axes], scales=self.scales[:, axes[:, None], axes])

    def log_density(self, points: Points) -> Floats:
        """Gaps are integrated out."""
        gaps = np.isnan(points.values)
        if not gaps.any():
            return self._log_density_of_complete(points)
        first, pattern = patterns(gaps)
        counts = np.bincount(pattern)
        is_common = (counts >= _COMMON_PATTERN) | ~gaps[first].any(axis=1)
        result = np.empty(len(gaps))
        for common in np.flatnonzero(is_common):
            rows, known = pattern == common, np.flatnonzero(~gaps[first[common]])
            mixture = self if len(known) == self.axes else self.marginal(known)
            some = Points(points.values[rows][:, known], points.codes[rows])
            result[rows] = mixture.log_density(some)
        rare = np.flatnonzero(~is_common[pattern])
        rare = rare[np.lexsort([pattern[rare], gaps[rare].sum(axis=1)])]
        result[rare] = self._log_sum_of_terms(points.take(rare))
        return result

    def log_terms(self, points: Points) -> Floats:
        """(n, K): the log of each component's weight times its density at what is known."""
        terms = np.empty((len(points.values), self.size))
        for count, rows in by_count(np.isnan(points.values)):
            known = self.axes - count
            for block in blocks(len(rows), 64 * _BLOCK // (self.size * (count**2 + 1))):
                values = points.values[rows[block]]
                if count:
                    stretches, log_roots = self._with_gaps(values, count)
                else:
                    stretches, log_roots = self.stretches(values).T, self.log_roots
                np.log(np.maximum(stretches, 1, out=stretches), out=stretches)
                stretches *= -(self.freedom + known) / 2
                stretches += self.log_weights + self._log_constant(known) - log_roots
                terms[rows[block]] = stretches
        if points.codes.shape[1]:
            terms += indicators(points.codes, self.log_shares.shape[1]).T @ self.log_shares.T
        return terms

    def stretches(self, values: Floats) -> Floats:
        """(K, n): 1 + (z − mean)ᵀ scale⁻¹ (z − mean) / freedom, for rows with no gaps."""
        if self.axes <= MOST_FEATURE_AXES:
            return self.coefficients @ features(values)
        squares = np.empty((self.size, len(values)))
        for component, (mean, whitener) in enumerate(zip(self.means, self.whiteners, strict=True)):
            white = (values - mean) @ whitener.T
            squares[component] = np.vecdot(white, white)
        return 1 + squares / self.freedom

    @cached_property
    def roots(self) -> Floats:
        """The lower Cholesky factors of the scales."""
        return np.asarray(np.linalg.cholesky(self.scales), float)

    @cached_property
    def log_roots(self) -> Floats:
        """Half the log determinants of the scales."""
        return np.asarray(np.log(self.roots.diagonal(axis1=1, axis2=2)).sum(axis=1))

    @cached_property
    def whiteners(self) -> Floats:
        """The inverses of the roots."""
        return _lower_inverses(self.roots)

    @cached_property
    def precisions(self) -> Floats:
        return self.whiteners.mT @ self.whiteners

    @cached_property
    def log_peaks(self) -> Floats:
        """The log of each component's weight times its density at its mean."""
        return self.log_weights + self._log_constant(self.axes) - self.log_roots

    @cached_property
    def coefficients(self) -> Floats:
        """(K, pairs): the stretches as a linear function of the `features`."""
        forms = np.empty((self.size, self.axes + 1, self.axes + 1))
        forms[:, 1:, 1:], forms[:, 0, 1:] = self.precisions, -self._pulls
        forms[:, 0, 0] = self.freedom + np.vecdot(self._pulls, self.means)
        first, second = np.triu_indices(self.axes + 1)
        return np.asarray(forms[:, first, second] * ((1 + (first != second)) / self.freedom))

    @cached_property
    def _pulls(self) -> Floats:
        return np.asarray((self.precisions @ self.means[..., None])[..., 0])

    @cached_property
    def _folded(self) -> Floats:
        """Coefficients whose stretches, to the power −(freedom + axes) / 2, are the terms."""
        excess = (self.log_peaks.max() - self.log_peaks) * 2 / (self.freedom + self.axes)
        return np.asarray(self.coefficients * np.exp(excess.clip(max=100))[:, None])

    @cached_property
    def _precisions_by_axis(self) -> Floats:
        return np.ascontiguousarray(self.precisions.transpose(1, 2, 0))

    @cached_property
    def _scales_by_axis(self) -> Floats:
        return np.ascontiguousarray(self.scales.transpose(1, 2, 0))

    def _log_constant(self, axes: int) -> float:
        ratio = math.lgamma((self.freedom + axes) / 2) - math.lgamma(self.freedom / 2)
        return ratio - axes / 2 * math.log(self.freedom * math.pi)

    def _log_sum_of_terms(self, points: Points) -> Floats:
        return _in_blocks(lambda some: log_sum(self.log_terms(some)), points, self.block_rows)

    def _log_density_of_complete(self, points: Points) -> Floats:
        if points.codes.shape[1] or self.axes > MOST_FEATURE_AXES:
            return self._log_sum_of_terms(points)
        rows = max(2 * _POWER_BLOCK // self._folded.shape[1], _FEWEST_ROWS)
        with np.errstate(all="ignore"):
            totals = _in_blocks(self._total_over_peak, points, rows)
            result = np.log(totals) + self.log_peaks.max()
        lost = np.flatnonzero(~((totals > _LEAST_TOTAL) & (totals < 2 * self.size)))
        result[lost] = self._log_sum_of_terms(points.take(lost))
        return np.asarray(result)

    def _total_over_peak(self, points: Points) -> Floats:
        """The density over the highest peak. It underflows far from every component."""
        products, totals = features(points.values), np.empty(len(points.values))
        for block in blocks(len(totals), max(_POWER_BLOCK // self.size, _FEWEST_ROWS)):
            # A power by squaring costs a fraction of a logarithm and an exponential.
            powers = _half_power(self._folded @ products[:, block], self.freedom + self.axes)
            totals[block] = np.ones(self.size) @ np.divide(1, powers, out=powers)
        return totals

    def _with_gaps(self, values: Floats, count: int) -> tuple[Floats, Floats]:
        """(n, K) twice: the marginals' stretches and log roots, for rows with `count` gaps.

        It solves a system as large as the gaps or as the known values, whichever are fewer.
        """
        gaps = np.isnan(values)
        if 2 * count > self.axes:
            known = places_of(~gaps)
            offsets = np.take_along_axis(values, known, 1).T[..., None] - self.means.T[known.T]
            squares, log_roots = _eliminate(self._scales_by_axis, ~gaps, offsets)
            return 1 + squares / self.freedom, log_roots
        zeroed, missing = np.where(gaps, 0, values), places_of(gaps)
        slopes = np.empty((count, len(values), self.size))
        for axis in np.unique(missing):
            rows, ranks = np.nonzero(missing == axis)
            slopes[ranks, rows] = (
                zeroed[rows] @ self._precisions_by_axis[axis] - self._pulls[:, axis]
            )
        squares, log_roots = _eliminate(self._precisions_by_axis, gaps, slopes)
        return self.stretches(zeroed).T - squares / self.freedom, log_roots + self.log_roots


def log_sum(terms: Floats) -> Floats:
    """The log of the sum of exponentials along the last axis. The terms are finite."""
    most = terms.max(axis=-1)
    shares = np.maximum(terms - most[..., None], -100)
    return np.asarray(most + np.log(np.exp(shares, out=shares).sum(axis=-1)))


def _in_blocks(work: Callable[[Points], Floats], points: Points, rows: int) -> Floats:
    result = np.empty(len(points.values))
    for block in blocks(len(result), rows):
        result[block] = work(points.take(block))
    return result


def _half_power(bases: Floats, twice: int) -> Floats:
    """`bases` to the power `twice` / 2, which is at least 1. It may overwrite them."""
    power = np.sqrt(bases) if twice % 2 else None
    for bit in bin(twice // 2)[:2:-1]:
        if bit == "1":
            power = bases.copy() if power is None else np.multiply(power, bases, out=power)
        np.square(bases, out=bases)
    return bases if power is None else np.multiply(power, bases, out=power)


def _lower_inverses(roots: Floats) -> Floats:
    count, axes, _ = roots.shape
    if axes > MOST_FEATURE_AXES:
        return np.array([lapack.dtrtri(root, lower=True)[0] for root in roots])
    if count < 2 * axes:
        return np.asarray(np.linalg.inv(roots), float)
    inverses = np.zeros_like(roots)
    for axis in range(axes):
        row = -(roots[:, axis, None, :axis] @ inverses[:, :axis])[:, 0]
        row[:, axis] = 1
        inverses[:, axis] = row / roots[:, axis, axis, None]
    return inverses


def _eliminate(matrices: Floats, chosen: Flags, vectors: Floats) -> tuple[Floats, Floats]:
    """(n, K) twice: vᵀ A⁻¹ v and ½ log det A, where A is the block that a row has `chosen`.

    `matrices` is (axes, axes, K). `vectors` is (m, n, K), and is overwritten.
    """
    first, pattern = patterns(chosen)
    places = places_of(chosen[first]).T
    systems = matrices[places[:, None], places]
    squares, log_roots = np.zeros(vectors.shape[1:]), np.zeros(systems.shape[2:])
    for step, vector in enumerate(vectors):
        pivots = np.maximum(systems[step, step], 1e-300)
        log_roots += np.log(pivots) / 2
        squares += vector**2 / pivots[pattern]
        factors = systems[step, step + 1 :] / pivots
        vectors[step + 1 :] -= factors[:, pattern] * vector
        for later, factor in enumerate(factors, step + 1):
            systems[later, later:] -= factor * systems[step, later:]
    return squares, log_roots[pattern]
