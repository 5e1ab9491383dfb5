"""What a component says of a row's gaps, given the rest: again a Student."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.ensemble.mixture import Mixture
from engine.ensemble.points import Points, by_count, places_of
from engine.threads import blocks

_BLOCK = 1 << 19  # values
_MOST_GATHERED_AXES = 24


class Conditional(NamedTuple):
    """For rows that each have m gaps."""

    axes: Indices
    """(n, m): where the gaps are."""
    means: Floats
    """(n, m)"""
    scales: Floats
    """(n, m, m)"""
    freedom: int

    def moved(self, noise: Floats) -> Floats:
        """The gaps' values for draws (n, m) of a standard Student."""
        return np.asarray(self.means + np.einsum("nij,nj->ni", roots_of(self.scales), noise))


def conditional(mixture: Mixture, values: Floats, components: Indices) -> Conditional:
    """Each row under its own component. All rows have equally many gaps, and at least one."""
    gaps = np.isnan(values)
    axes, means = places_of(gaps), mixture.means[components]
    if gaps.all():
        return Conditional(axes, means, mixture.scales[components], mixture.freedom)
    offsets = np.where(gaps, 0, values - means)
    pulls = times(mixture.precisions, components, offsets)
    inner = mixture.precisions[components[:, None, None], axes[:, :, None], axes[:, None]]
    scales = 1 / inner if axes.shape[1] == 1 else np.linalg.inv(inner)
    slopes = np.take_along_axis(pulls, axes, 1)
    shifts = np.einsum("nij,nj->ni", scales, slopes)
    squares = np.maximum(np.vecdot(offsets, pulls) - np.vecdot(slopes, shifts), 0)
    freedom = mixture.freedom + mixture.axes - axes.shape[1]
    scales *= ((mixture.freedom + squares) / freedom)[:, None, None]
    return Conditional(axes, np.take_along_axis(means, axes, 1) - shifts, scales, freedom)


def conditionals(
    mixture: Mixture, values: Floats, components: Indices
) -> Iterator[tuple[Indices, Conditional]]:
    """The rows that have gaps, some at a time, and their `conditional`."""
    for count, rows in by_count(np.isnan(values)):
        for block in blocks(len(rows) * bool(count), _BLOCK // (count**2 + mixture.axes + 1)):
            yield rows[block], conditional(mixture, values[rows[block]], components[rows[block]])


def draw_gaps(
    mixture: Mixture, values: Floats, components: Indices, rng: np.random.Generator
) -> Floats:
    """The rows, with their gaps drawn from each one's component."""
    drawn = values.copy()
    for rows, law in conditionals(mixture, values, components):
        noise = student_noise(len(rows), law.axes.shape[1], law.freedom, rng)
        drawn[rows[:, None], law.axes] = law.moved(noise)
    return drawn


def completed(mixture: Mixture, points: Points, rng: np.random.Generator) -> Floats:
    """The values, with their gaps drawn from the mixture given the rest of each row."""
    gaps = np.isnan(points.values)
    rows = np.flatnonzero(gaps.any(axis=1))
    rows = rows[np.argsort(gaps[rows].sum(axis=1), kind="stable")]
    components = np.zeros(len(gaps), np.int64)
    for block in blocks(len(rows) * (mixture.size > 1), 4 * mixture.block_rows):
        terms = mixture.log_terms(points.take(rows[block]))
        components[rows[block]] = choose(terms, rng.random((len(terms), 1)))[:, 0]
    return draw_gaps(mixture, points.values, components, rng)


def choose(log_terms: Floats, levels: Floats) -> Indices:
    """(n, draws): the terms at which each row's running share passes its levels in [0, 1)."""
    shares = np.maximum(log_terms - log_terms.max(axis=1, keepdims=True), -80).astype(np.float32)
    ends = np.exp(shares, out=shares).cumsum(axis=1, dtype=float)[:, None]
    return np.asarray(
        np.count_nonzero(ends[..., :-1] <= levels[..., None] * ends[..., -1:], axis=2)
    )


def student_noise(count: int, axes: int, freedom: int, rng: np.random.Generator) -> Floats:
    return rng.normal(size=(count, axes)) * np.sqrt(freedom / rng.chisquare(freedom, (count, 1)))


def roots_of(scales: Floats) -> Floats:
    """Matrices R with R Rᵀ = scale, even where rounding has left a scale barely singular."""
    try:
        return np.asarray(np.linalg.cholesky(scales), float)
    except np.linalg.LinAlgError:
        variances, directions = np.linalg.eigh(scales)
        return np.asarray(directions * np.sqrt(variances.clip(0))[:, None])


def times(matrices: Floats, components: Indices, vectors: Floats) -> Floats:
    """Each vector times the matrix of its own component."""
    products = np.empty_like(vectors)
    if vectors.shape[1] > _MOST_GATHERED_AXES:
        for component in np.unique(components):
            rows = components == component
            products[rows] = vectors[rows] @ matrices[component].T
        return products
    for block in blocks(len(vectors), _BLOCK // 8 // (vectors.shape[1] ** 2 + 1)):
        products[block] = np.einsum("nij,nj->ni", matrices[components[block]], vectors[block])
    return products
