"""Conditional samples: rejection sampling on the plane where the given columns hold.

A proposal is a generator and a point of the plane, from an proposal. It is kept if it lies in that
generator's cell, with a chance of density over proposal. For an estimator's own kernel that ratio
is constant. Otherwise its supremum is taken from all the proposals seen.
"""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.data.validation import LARGEST
from engine.density import Density
from engine.errors import UnfitError
from engine.pointwise.generators import Generators
from engine.pointwise.sampling.proposals import Proposal
from engine.pointwise.sampling.screen import verdicts
from engine.pointwise.volumes.device_state import DeviceState
from kernels.screening import Verdict

_PILOT = 1 << 12
_MOST_PROPOSALS = 1 << 19
_MOST_WORK = 1e10  # proposals × generators × dimensions, in one go
_BATCH_VALUES = 1 << 19
_PLENTY, _ENOUGH = 200, 20  # rows that a pilot would keep
_GOOD_RATE = 1 / 500


class Plane:
    """The rows whose given columns hold, as points: origin + basis @ coordinates."""

    def __init__(self, generators: Generators, given: Mapping[int, float]) -> None:
        transform = generators.transform
        self.columns, self.values = list(given), np.array(list(given.values()))
        axes = np.delete(np.eye(generators.dimensions), self.columns, axis=0)
        self.basis = np.linalg.qr(transform.push(axes).T).Q
        shifts = np.zeros_like(generators.table.rows)
        shifts[:, self.columns] = self.values - generators.table.rows[:, self.columns]
        pushed = transform.push(shifts)
        self.feet = pushed - pushed @ self.basis @ self.basis.T
        """From each generator to the plane's nearest point."""
        self.squares = np.vecdot(self.feet, self.feet)


class Slice:
    def __init__(
        self, state: DeviceState, density: Density, plane: Plane, proposal: Proposal
    ) -> None:
        self._state, self._density, self._plane, self._proposal = state, density, plane, proposal
        heights = proposal.function.log_at(plane.squares, proposal.bandwidths)
        away = np.where(heights > -np.inf, np.sqrt(plane.squares), 0) / proposal.bandwidths
        self._function, stretch = proposal.function.sliced(away**2, plane.basis.shape[1])
        self._bandwidths = stretch * proposal.bandwidths
        log_masses = proposal.log_peaks + heights + self._function.log_masses(self._bandwidths)
        size = state.generators.points.size
        self._most = int(np.clip(_MOST_WORK / size, _PILOT, _MOST_PROPOSALS))
        self._log_ceiling, self.rate = -np.inf, 0.0
        if log_masses.max() > -np.inf:
            self._shares = np.exp(log_masses - log_masses.max())
            self._shares /= self._shares.sum()
            self._run_pilot()

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """At most `count` rows, and at least one."""
        while True:
            rows, log_ratios = self._propose(min(int(count / self.rate) + 1, self._most), rng)
            ceiling = log_ratios.max(initial=self._log_ceiling)
            kept = rows[rng.standard_exponential(len(rows)) >= ceiling - log_ratios]
            if len(kept):
                return np.asarray(kept[:count])

    def _run_pilot(self) -> None:
        """Finds the ceiling, and the share of proposals kept: 0 if too few to trust the ceiling."""
        rng, proposals, kept = np.random.default_rng(0), _PILOT // 4, 0.0
        while kept < _PLENTY and proposals < self._most:
            proposals = min(4 * proposals, self._most)
            log_ratios = self._propose(proposals, rng)[1]
            self._log_ceiling = log_ratios.max(initial=self._log_ceiling)
            kept = float(np.exp(log_ratios - self._log_ceiling).sum())
        self.rate = kept / proposals if kept >= _ENOUGH else 0.0

    def _propose(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The proposals that landed in their cells, and ln(density / proposal) at each."""
        size = max(_BATCH_VALUES // self._state.generators.dimensions, 1)
        batches = [self._batch(min(size, count - done), rng) for done in range(0, count, size)]
        rows, log_ratios = zip(*batches, strict=True)
        return np.concatenate(rows), np.concatenate(log_ratios)

    def _batch(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        generators, plane, proposal = self._state.generators, self._plane, self._proposal
        cells = rng.choice(generators.count, count, p=self._shares)
        along = self._bandwidths[cells, None] * self._function.draw(rng, count)
        offsets = plane.feet[cells] + along @ plane.basis.T
        if proposal.in_cells:
            passed = verdicts(self._state.on_device, cells, offsets) != Verdict.OUTSIDE
            cells, offsets = cells[passed], offsets[passed]
        rows = generators.displaced(cells, offsets)
        rows[:, plane.columns] = plane.values
        if not proposal.in_cells:
            return rows, np.zeros(count)
        points, inside, _ = generators.linear_map.forward(rows)
        found = self._density.log_density(points)
        landed = inside & (found.cell == cells) & np.isfinite(found.log_density)
        cells, offsets = cells[landed], offsets[landed]
        heights = proposal.function.log_at(np.vecdot(offsets, offsets), proposal.bandwidths[cells])
        return rows[landed], found.log_density[landed] - proposal.log_peaks[cells] - heights


def best_slice(
    state: DeviceState, density: Density, proposals: list[Proposal], given: Mapping[int, float]
) -> Slice:
    plane, tried = Plane(state.generators, given), []
    for proposal in proposals:
        tried.append(Slice(state, density, plane, proposal))
        if tried[-1].rate >= _GOOD_RATE:
            break
    best = max(tried, key=lambda each: each.rate)
    if not best.rate:
        raise UnfitError(
            "Too few proposals fit these given values for true conditional samples. "
            "Either the model has next to no density there, or its kernel is far wider "
            'than its cells: then fit it with a smaller bandwidth, such as "auto".'
        )
    return best


def check_given(generators: Generators, given: Mapping[int, float]) -> None:
    if generators.transform.drops_dimensions:
        raise UnfitError("given cannot go with PCA, whose density is that of a projection.")
    columns, values = list(given), np.array(list(given.values()))
    shift = np.zeros_like(generators.table.rows[:1])
    shift[0, columns] = values.clip(-LARGEST, LARGEST) - generators.table.rows[0, columns]
    if np.abs(generators.transform.push(shift)).max() > 2.0**56 * generators.scaling.unit:
        raise UnfitError("The given values lie over 1e16 times farther out than the data.")
    if generators.bounds is not None and not generators.bounds.meets(columns, values):
        raise UnfitError("The given values lie outside the model's bounds.")
