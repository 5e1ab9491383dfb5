"""Fits one member: a random Voronoi tessellation, whose cells EM softens into Students."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Indices
from engine.ensemble.conditionals import completed
from engine.ensemble.expectation import Expecter, HostExpectation, Sums
from engine.ensemble.mixture import Mixture
from engine.ensemble.points import GAP, Points, indicators
from engine.threads import blocks

_FARTHEST = 1e9
_FEWEST_ROWS = 1.5  # of a component
_SHARE_ROWS = 0.5  # by which a component's shares are pulled towards the column's
_RELATIVE_RIDGE = 1e-11  # of a mean's square, below which the features lose a variance
_SIZE_ROWS = 0.02  # by which a cell's overall size is pulled towards the pooled one
_FACTOR_STEPS = 3
_CATEGORY_SCALES = (0.3, 1.0, 3.0)


@dataclass(frozen=True)
class Settings:
    size: int
    """The most components."""
    freedom: int = 12
    steps: int = 6
    starts: int = 1
    """Of so many tessellations, EM takes the one whose cells fit best."""
    shrinkage: float = 1.0
    """Each scale is pulled towards the pooled one by this many times axes / 2 rows."""
    diagonal: float = 0.0
    """The least share by which the pooled scale is pulled towards its diagonal."""
    factors: float = 0.0
    """The share by which it is first pulled towards a few factors and noise."""
    ridge: float = 1e-9


def fit_member(
    points: Points,
    weights: Floats,
    levels: Indices,
    settings: Settings,
    rng: np.random.Generator,
    start: Floats | None = None,
    expecter: Expecter = HostExpectation,
) -> Mixture:
    """`weights` count rows: 1 is an ordinary row. `levels` has each category's number of levels.

    Gaps are drawn anew between steps, from the member's own conditionals. `start` has a first guess
    at them, such as `first_guess` gives.
    """
    points = points._replace(values=points.values.clip(-_FARTHEST, _FARTHEST))
    gaps = np.isnan(points.values)
    whole = points
    if gaps.any():
        guess = rng.normal(size=gaps.shape) if start is None else start
        whole = points._replace(values=np.where(gaps, guess, points.values))
    maximise = _Maximisation(points.codes, weights, levels, settings)
    size, total = min(settings.size, len(weights)), int(levels.sum())
    host = HostExpectation(whole, weights, total, size)
    starts = (
        maximise(host.of_cells(_cells(whole, weights, total, size, rng), size))
        for _ in range(settings.starts)
    )
    mixture = max(starts, key=_tightness)
    expect = host if expecter is HostExpectation else expecter(whole, weights, total, size)
    redraws = {1, 3, *range(7, settings.steps, 8), settings.steps - 1}
    for step in range(settings.steps):
        if gaps.any() and (start is None or step in redraws):
            values = completed(mixture, points, rng).clip(-_FARTHEST, _FARTHEST)
            expect = expecter(points._replace(values=values), weights, total, size)
        mixture = maximise(expect(mixture))
    return mixture


def first_guess(
    points: Points, weights: Floats, levels: Indices, rng: np.random.Generator
) -> Floats:
    """The values, with their gaps drawn from a `rough_member`."""
    return completed(rough_member(points, weights, levels, rng), points, rng)


def rough_member(
    points: Points, weights: Floats, levels: Indices, rng: np.random.Generator
) -> Mixture:
    """A few components for rows with gaps, which one component has filled to begin with."""
    mixture = fit_member(points, weights, levels, Settings(1), rng)
    size = min(len(weights) // (20 + 4 * mixture.axes), 12)
    if size < 2:
        return mixture
    values = completed(mixture, points, rng)
    return fit_member(points, weights, levels, Settings(size, steps=10, starts=3), rng, values)


def _tightness(mixture: Mixture) -> float:
    """The mean log density of each component's own rows under it, but for a constant."""
    of_levels = np.vecdot(np.exp(mixture.log_shares), mixture.log_shares)
    return float(np.exp(mixture.log_weights) @ (mixture.log_peaks + of_levels))


def _cells(
    points: Points, weights: Floats, levels: int, size: int, rng: np.random.Generator
) -> Indices:
    """Each row's nearest of `size` random rows, in a metric that is partly random too."""
    values, cells = points.values.clip(-30, 30), np.zeros(len(weights), np.int64)
    if size == 1:
        return cells
    if values.shape[1] > 1 and rng.random() < 0.5:
        variances, directions = np.linalg.eigh(np.cov(values[:: len(values) // 4096 + 1].T))
        values = values @ (directions * (variances.clip(0) + 0.01) ** -0.25)
    chosen = np.argsort(rng.exponential(size=len(weights)) / weights)[:size]
    generators = values[chosen]
    halves = np.vecdot(generators, generators) / 2
    marks = rng.choice(_CATEGORY_SCALES) ** 2 * indicators(points.codes[chosen], levels)
    marks = marks if isinstance(marks, np.ndarray) else marks.toarray()
    for block in blocks(len(values), (1 << 16) // size + 64):
        nearness = values[block] @ generators.T - halves
        if levels:
            nearness += indicators(points.codes[block], levels).T @ marks
        cells[block] = nearness.argmax(axis=1)
    return cells


class _Maximisation:
    """The M step, with the shrinkage that lets a cell have fewer rows than parameters."""

    def __init__(self, codes: Indices, weights: Floats, levels: Indices, settings: Settings):
        self.settings, self.levels, self.rows = settings, levels, len(weights)
        self.starts = levels.cumsum() - levels
        known = codes != GAP
        each = np.broadcast_to(weights[:, None], codes.shape)[known]
        tallies = np.bincount(codes[known], each, minlength=int(levels.sum()))
        self.overall = self._normalised(tallies.astype(float)[None] + 0.5)

    def __call__(self, sums: Sums) -> Mixture:
        kept = (sums.counts >= min(_FEWEST_ROWS, sums.counts.max())) & (sums.moments[:, 0, 0] > 0)
        counts, moments, tallies = (each[kept] for each in sums)
        moments /= moments[:, :1, :1]
        means = moments[:, 0, 1:]
        scales = moments[:, 1:, 1:] - means[:, :, None] * means[:, None]
        if means.shape[1]:
            scales = self._shrunk(scales, counts, means)
        log_shares = np.log(self._normalised(tallies + _SHARE_ROWS * self.overall))
        return Mixture(
            np.log(counts / counts.sum()), means, scales, log_shares, self.settings.freedom
        )

    def _shrunk(self, scales: Floats, counts: Floats, means: Floats) -> Floats:
        settings, (size, axes) = self.settings, means.shape
        along = np.arange(axes)
        variances = scales[:, along, along]
        variances += _RELATIVE_RIDGE * (means**2 + variances)
        scales[:, along, along] = variances
        pooled = np.tensordot(counts / counts.sum(), scales, 1)
        # With hardly more rows than axes, the thinnest directions are thin by chance.
        spare = max(min(counts.sum(), self.rows) - size, 1)
        share = max(settings.diagonal, min(2 * axes / spare - 1, 1) / 4 * (1 - settings.factors))
        if settings.factors:
            pooled += settings.factors * (_factor_model(pooled, spare) - pooled)
        pooled = (1 - share) * pooled + np.diag(share * pooled.diagonal() + settings.ridge)
        if size == 1:
            return np.asarray(pooled[None])
        sizes = np.tensordot(scales, np.linalg.inv(pooled), 2).clip(0) / axes
        sizes = (counts * sizes + _SIZE_ROWS) / (np.maximum(counts - 1, 0) + _SIZE_ROWS)
        pull = settings.shrinkage * max(axes / 2, 2)
        scales *= (counts / (counts + pull))[:, None, None]
        scales += (pull * sizes / (counts + pull))[:, None, None] * pooled
        scales[:, along, along] += settings.ridge
        return scales

    def _normalised(self, tallies: Floats) -> Floats:
        if not len(self.levels):
            return tallies
        totals = np.add.reduceat(tallies, self.starts, axis=1)
        return np.asarray(tallies / np.repeat(totals, self.levels, axis=1))


def _factor_model(scale: Floats, rows: float) -> Floats:
    """The factors that stand out from chance (Marchenko and Pastur), and noise in each column."""
    variances = scale.diagonal().clip(1e-30)
    noise, edge = variances, (1 + np.sqrt(len(scale) / rows)) ** 2
    for _ in range(_FACTOR_STEPS):
        deviations = np.sqrt(noise)
        sizes, directions = np.linalg.eigh(scale / deviations / deviations[:, None])
        kept = sizes > edge
        loadings = deviations[:, None] * directions[:, kept] * np.sqrt(sizes[kept] - (1 + edge) / 2)
        noise = np.maximum(variances - np.vecdot(loadings, loadings), 0.01 * variances)
    return np.asarray(loadings @ loadings.T + np.diag(noise))
