"""Draws within cells, each by the cheaper of two correct ways.

Rejection draws from the kernel until a draw lands in the cell: exact, at Z / Vol tries each.
Hit-and-run costs the same in every cell. It first walks among the nearest generators alone, whose
walls enclose the cell, so that an end which lies in the cell is a true sample of it. Where the end
does not, a new walk heeds more of them. Either way the host checks each row in float64.
"""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices, ceil_div
from engine.functions.base import RadialKernel
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.screen import verdicts
from engine.pointwise.sampling.walks import WalkState, walk
from kernels.layout import LEAF
from kernels.screening import Verdict

_REJECTION_ROUNDS = 16  # each succeeds about half of the time, if the volume is right
_WALK_ROUNDS = 4
_BATCH_VALUES = 1 << 20


def _costs(
    generators: Generators, function: RadialKernel, measures: Measures, cells: Indices, steps: int
) -> tuple[Floats, Floats, float]:
    """Tries for a draw by rejection, and rough nanoseconds for those and for a walk."""
    count, dimensions = generators.count, generators.dimensions
    log_tries = function.log_masses(measures.bandwidth[cells]) - measures.log_volume[cells]
    tries = np.exp(log_tries.clip(0, 50))
    a_try = 150 + 25 * dimensions + count * dimensions / 400
    a_step = 60 + 2 * dimensions + 6 * _widenings(generators)[0]
    return tries, tries * a_try, steps * a_step + count * dimensions / 20


def _widenings(generators: Generators) -> list[int]:
    """How many leaves of the tree each round of walks heeds."""
    every, leaves = ceil_div(generators.count, LEAF), min(max(2 * generators.dimensions, 8), 64)
    partial = (leaves << shift for shift in range(0, 32, 2))
    return [some for some in partial if 2 * some <= every] + [every] * _WALK_ROUNDS


def nanoseconds_a_draw(
    generators: Generators, function: RadialKernel, measures: Measures, steps: int
) -> float:
    some = np.arange(0, generators.count, ceil_div(generators.count, 1024))
    _, rejecting, walking = _costs(generators, function, measures, some, steps)
    checking = 1000 + generators.count * generators.dimensions / 40
    weights = generators.table.weights[some]
    return checking + float(np.average(np.minimum(rejecting, walking), weights=weights))


class CellSampler:
    def __init__(
        self,
        state: WalkState,
        function: RadialKernel,
        measures: Measures,
        rng: np.random.Generator,
    ) -> None:
        self._state, self._generators = state, state.generators
        self._function, self._measures, self._rng = function, measures, rng

    def draw(self, cells: Indices, steps: int, *, may_reject: bool = True) -> Floats:
        """One of the caller's rows in each of `cells`."""
        generators = self._generators
        tries, rejecting, walking = _costs(generators, self._function, self._measures, cells, steps)
        # A cell only a few float64 steps wide may refuse every draw. It then gives its generator.
        rows = generators.displaced(cells, np.zeros((len(cells), generators.dimensions)))
        pending = np.ones(len(cells), dtype=bool)

        def offer(members: Indices, offsets: Floats) -> None:
            is_finite = np.isfinite(offsets).all(axis=1)  # a heavy tail can leave float32's range
            members, offsets = members[is_finite], offsets[is_finite]
            offered = generators.displaced(cells[members], offsets)
            inside = self._holds(cells[members], offered)
            rows[members[inside]], pending[members[inside]] = offered[inside], False

        for _ in range(_REJECTION_ROUNDS if may_reject else 0):
            members = np.flatnonzero(pending & (rejecting < walking))
            counts = np.ceil(0.7 * tries[members]).astype(np.intp)
            cuts = np.diff(counts.cumsum() * generators.dimensions // _BATCH_VALUES, prepend=0)
            for part in np.split(np.arange(len(members)), np.flatnonzero(cuts)):
                if part.size:
                    lucky, offsets = self.propose(cells[members[part]], counts[part])
                    offer(members[part[lucky]], offsets)
        for leaves in _widenings(generators):
            if (members := np.flatnonzero(pending)).size:
                offer(members, self.walk(cells[members], steps, leaves))
        return rows

    def propose(self, cells: Indices, counts: Indices) -> tuple[Indices, Floats]:
        """Of `counts` draws for each of `cells`, the first that the device cannot rule out."""
        owners = np.arange(len(cells)).repeat(counts)
        own = cells[owners]
        offsets = self._measures.bandwidth[own, None] * self._function.draw(self._rng, len(own))
        found = verdicts(self._state.on_device, own, offsets, owners)
        passed = np.flatnonzero(found != Verdict.OUTSIDE)
        return owners[passed], offsets[passed]

    def walk(self, cells: Indices, steps: int, leaves: int) -> Floats:
        state, bandwidths = self._state, self._measures.bandwidth[cells]
        function, rng = self._function, self._rng
        return walk(state.on_device, state.course, function, cells, bandwidths, steps, leaves, rng)

    def _holds(self, cells: Indices, rows: Floats) -> NDArray[np.bool_]:
        points, inside, _ = self._generators.linear_map.forward(rows)
        where = self._generators.locate(points)
        log_kernel = self._function.log_at(where.squares, self._measures.bandwidth[cells])
        return np.asarray(inside & (where.cell == cells) & np.isfinite(log_kernel))
