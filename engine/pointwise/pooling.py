"""Evens out the noise in cells' volumes, which in few dimensions is most of a CVDE's error.

A generator's peak is then its pool's weight over its pool's volume. Two cells share a pool only if
each is among the other's nearest, so a stray row takes nothing from a cluster.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Arrays, Floats, Indices, ceil_div
from engine.pointwise.estimators.base import Estimator
from engine.pointwise.estimators.cvde import CvdeEstimate
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.pointwise.selection.trials import Trial
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.pointwise.volumes.measuring import held_out_volumes
from engine.summary import Pooling

MOST_DIMENSIONS = 4
_SIZES = (8, 16, 32, 64, 128, 256)
_PATIENCE = 32  # a smaller pool that loses says little about the larger ones
_MOST_PAIRS, _BLOCK_PAIRS = 1 << 24, 1 << 20
_HEAVY = 8  # rows in one generator: its weight is then no accident, and it keeps it
_WORTH = 0.003  # nats that a larger pool must gain


class _Members(NamedTuple):
    """(cells, size), the cell itself first."""

    cells: Indices
    shares: Floats


class Pools:
    """Each cell's pool of at most `size` cells."""

    def __init__(self, generators: Generators, log_volumes: Floats, size: int) -> None:
        self._generators, self._log_volumes, self.size = generators, log_volumes, size
        table = generators.table
        rows = np.maximum(table.counts, table.weights / np.median(table.weights / table.counts))
        # Squared radii, found as they are needed. At 0, a cell joins no pool but its own.
        self._squares = np.where(rows < _HEAVY, np.nan, 0)

    def masses(self) -> Floats:
        generators, weights = self._generators, self._generators.table.weights
        masses, is_pooled = weights.copy(), self._squares != 0
        blocks = ceil_div(generators.count * self.size, _BLOCK_PAIRS)
        for cells in np.array_split(generators.order, blocks):
            pooled_weights, volumes = self._sums(self._members(cells))
            masses[cells] = pooled_weights / volumes
        masses[is_pooled] *= weights[is_pooled].sum() / masses[is_pooled].sum()
        return masses

    def held_out(self, held: LeaveOneOut, log_volumes: Floats) -> tuple[Floats, Floats]:
        """For the held-out points' cells, whose volumes have grown to `log_volumes`: ln of the
        pools' peaks with the left-out generators, and without them.

        What is left out takes its weight from a pool, and leaves its volume to the others.
        """
        members, weights = self._members(held.cell), self._generators.table.weights
        whole, volumes = self._sums(members)
        is_left_out = members.cells == held.left_out[:, None]
        rest = np.vecdot(members.shares * ~is_left_out, weights[members.cells])
        own = self._log_volumes[held.cell]
        others = _Members(members.cells, members.shares * ~is_left_out)
        grown = np.logaddexp(np.log(self._sums(others)[1] - 1 + 1e-300), log_volumes - own)
        without = np.log(rest) - np.maximum(grown, np.log(volumes))
        return np.log(whole / volumes) - own, without - own

    def _sums(self, members: _Members) -> tuple[Floats, Floats]:
        """The pools' weights, and their volumes as multiples of their first cells'."""
        log_volumes = self._log_volumes[members.cells]
        volumes = np.exp((log_volumes - log_volumes[:, :1]).clip(max=500))
        weights = self._generators.table.weights[members.cells]
        return np.vecdot(members.shares, weights), np.vecdot(members.shares, volumes)

    def _members(self, cells: Indices) -> _Members:
        near, squares = self._nearest(cells)
        self._nearest(np.unique(near[np.isnan(self._squares[near])]))
        radii = np.minimum(self._squares[near], self._squares[cells, None])
        shares = 1 - np.divide(squares, radii, out=np.ones_like(squares), where=squares < radii)
        near[:, 0], shares[:, 0] = cells, 1
        return _Members(near, shares)

    def _nearest(self, cells: Indices) -> tuple[Indices, Floats]:
        near, squares = self._generators.neighbours(self._generators.points[cells], self.size)
        self._squares[cells] = np.fmin(self._squares[cells], squares[:, -1])
        return near, squares


class PooledEstimate(CvdeEstimate):
    def __init__(self, estimator: Estimator, measures: Measures, size: int, masses: Floats) -> None:
        super().__init__(estimator, measures, masses)
        self._pools = Pools(self.generators, measures.log_volume, size)

    def pack(self) -> Arrays:
        return {**super().pack(), "mass": self.masses}

    def held_densities(self, held: LeaveOneOut, bandwidths: Floats, log_volumes: Floats) -> Floats:
        whole, without = self._pools.held_out(held, log_volumes)
        log_kernel = self.estimator.function.log_at(held.squares, bandwidths)
        return np.asarray(self.log_peaks[held.cell] + without - whole - held.log_rest + log_kernel)


class Pooled(NamedTuple):
    estimate: CvdeEstimate
    pooling: Pooling | None
    held_out: Floats
    """Its log densities at the trial's points."""


def pool(plain: CvdeEstimate, trial: Trial) -> Pooled:
    """With pools of the size that held-out rows like best, or with none."""
    held, estimator, generators = trial.held, plain.estimator, plain.generators
    bandwidths = estimator.bandwidth * estimator.held_scales(held)
    log_volumes = held_out_volumes(held, estimator.function, bandwidths[None])[0]
    scores = plain.held_densities(held, bandwidths, log_volumes)
    unpooled = generators.log_weights[held.cell] - log_volumes
    best, gain = None, 0.0
    for size in _SIZES:
        if not 4 * size <= generators.count <= _MOST_PAIRS // size:
            break
        pools = Pools(generators, plain.measures.log_volume, size)
        found = float(trial.weights @ (pools.held_out(held, log_volumes)[1] - unpooled))
        if found < gain and size >= _PATIENCE:
            break
        if found > gain + _WORTH:
            best, gain = pools, found
    if best is None:
        return Pooled(plain, None, scores)
    pooled = PooledEstimate(estimator, plain.measures, best.size, best.masses())
    before, scores = scores, pooled.held_densities(held, bandwidths, log_volumes)
    gain = float(trial.weights @ (scores - before))
    return Pooled(pooled, Pooling(neighbours=best.size, gain=gain), scores)
