"""Evens out the noise in cells' volumes, which in few dimensions is most of a CVDE's error.

A generator's peak is then its pool's weight over its pool's volume. Two cells share a pool only if
each is among the other's nearest, so a stray row takes nothing from a cluster.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Arrays, Floats, Indices
from engine.data.weighted_rows import WeightedRows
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
_PATIENCE = 32  # a smaller pool that gains nothing says little about the larger ones
_ALWAYS_TRIED, _EFFORT = 16, 1 << 23  # larger pools, while size × cells × dimensions² is within it
_HEAVY = 8  # rows in one generator: its weight is then no accident, and it keeps it
_WORTH = 0.003  # nats that a larger pool must gain


class _Members(NamedTuple):
    """(cells, size), the cell itself first."""

    cells: Indices
    shares: Floats


class Pools:
    """Each cell's pool of at most `size` cells."""

    def __init__(self, generators: Generators, log_volumes: Floats, size: int) -> None:
        self._generators, self._log_volumes, self._size = generators, log_volumes, size
        # Squared radii, found as they are needed. At 0, a cell joins no pool but its own.
        self._squares = np.where(_rows_in_each(generators.table) < _HEAVY, np.nan, 0)

    def rough_masses(self, cells: Indices) -> Floats:
        """Over all cells, they add up to nearly 1."""
        weights, volumes = self._sums(self._members(cells))
        return weights / volumes

    def masses(self, rough: Floats) -> Floats:
        """Of all cells, adding up to 1. A cell that joins no pool keeps its weight."""
        weights, is_pooled = self._generators.table.weights, self._squares != 0
        scale = weights[is_pooled].sum() / rough[is_pooled].sum()
        return np.where(is_pooled, scale * rough, weights)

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
        near, squares = self._generators.neighbours(self._generators.points[cells], self._size)
        self._squares[cells] = np.fmin(self._squares[cells], squares[:, -1])
        return near, squares


def _rows_in_each(table: WeightedRows) -> Floats:
    """About how many rows a generator stands for, be they repeats or whole-number weights."""
    multiples = table.weights / table.weights.min()
    if multiples.max() < 1e9 and np.allclose(multiples, multiples.round(), rtol=0, atol=1e-3):
        return np.asarray(multiples.round())
    return np.maximum(table.counts, table.weights / np.median(table.weights / table.counts))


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


class Verdict(NamedTuple):
    pooling: Pooling | None
    held_out: Floats
    """The log densities at the trial's points."""


def try_pools(plain: CvdeEstimate, trial: Trial) -> Verdict:
    """The size of pool that held-out rows like best, if any is better than none."""
    held, estimator, generators = trial.held, plain.estimator, plain.generators
    bandwidths = estimator.bandwidth * estimator.held_scales(held)
    log_volumes = held_out_volumes(held, estimator.function, bandwidths[None])[0]
    scores = plain.held_densities(held, bandwidths, log_volumes)
    unpooled = generators.log_weights[held.cell] - log_volumes
    best, best_gain = Verdict(None, scores), 0.0
    for size in _SIZES:
        effort = size * generators.count * generators.dimensions**2
        if generators.count < 4 * size or (size > _ALWAYS_TRIED and effort > _EFFORT):
            break
        pools = Pools(generators, plain.measures.log_volume, size)
        gains = pools.held_out(held, log_volumes)[1] - unpooled
        gain = float(trial.weights @ gains)
        if gain > best_gain + _WORTH:
            best, best_gain = Verdict(Pooling(neighbours=size, gain=gain), scores + gains), gain
        elif size >= _PATIENCE:
            break
    return best
