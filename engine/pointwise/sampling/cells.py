"""Draws within cells, each by the cheaper of two correct ways.

Rejection draws from the kernel until a draw lands in the cell: exact, at Z / Vol tries each.
Where a ball round the cell is smaller than Z, draws from the ball, thinned by K, take fewer.
Hit-and-run costs the same in every cell. It first walks among the nearest generators alone, whose
walls enclose the cell, so that an end which lies in the cell is a true sample of it. Where the end
does not, a new walk heeds more of them. The host checks in float64 each row that the device cannot
vouch for.
"""

import numpy as np

from engine.arrays import Flags, Floats, Indices, ceil_div
from engine.functions.ball import BallKernel
from engine.functions.base import RadialKernel, log_ball_volume
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.enclosures import WALLS
from engine.pointwise.sampling.screen import verdicts
from engine.pointwise.sampling.walks import WalkState, walk
from kernels.layout import LEAF
from kernels.screening import LEEWAY, Verdict

_REJECTION_ROUNDS = 16  # each succeeds about half of the time, if the volume is right
_WALK_ROUNDS = 4
_BATCH_VALUES = 1 << 20
_WORTH_A_BALL = 8  # tries
_NANOSECONDS_IN_A_BALL = 15_000


def _tries(function: RadialKernel, measures: Measures, cells: Indices) -> Floats:
    """For a draw by rejection from the kernel."""
    log_tries = function.log_masses(measures.bandwidth[cells]) - measures.log_volume[cells]
    return np.asarray(np.exp(log_tries.clip(0, 50)))


def _uses_balls(generators: Generators, tolerance: float | None) -> bool:
    """Only models with a tolerance do, so that those of version 1 keep their seeded samples."""
    return tolerance is not None and generators.count > WALLS.get(generators.dimensions, np.inf)


def _costs(generators: Generators, tries: Floats, steps: int) -> tuple[Floats, float]:
    """Rough nanoseconds for a draw by rejection, and for a walk."""
    count, dimensions = generators.count, generators.dimensions
    a_try = 150 + 25 * dimensions + count * dimensions / 400
    a_step = 60 + 2 * dimensions + 6 * _widenings(generators)[0]
    return tries * a_try, steps * a_step + count * dimensions / 20


def _widenings(generators: Generators) -> list[int]:
    """How many leaves of the tree each round of walks heeds."""
    every, leaves = ceil_div(generators.count, LEAF), min(max(2 * generators.dimensions, 8), 64)
    partial = (leaves << shift for shift in range(0, 32, 2))
    return [some for some in partial if 2 * some <= every] + [every] * _WALK_ROUNDS


def nanoseconds_a_draw(
    generators: Generators,
    function: RadialKernel,
    measures: Measures,
    steps: int,
    tolerance: float | None,
) -> float:
    some = np.arange(0, generators.count, ceil_div(generators.count, 1024))
    rejecting, walking = _costs(generators, _tries(function, measures, some), steps)
    if _uses_balls(generators, tolerance):
        rejecting = np.minimum(rejecting, _NANOSECONDS_IN_A_BALL)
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
        tries, radii = self._fewest_tries(cells)
        rejecting, walking = _costs(generators, tries, steps)
        # A cell only a few float64 steps wide may refuse every draw. It then gives its generator.
        rows = generators.displaced(cells, np.zeros((len(cells), generators.dimensions)))
        pending = np.ones(len(cells), dtype=bool)

        def offer(members: Indices, offsets: Floats, is_sure: Flags) -> None:
            if not np.isfinite(offsets).all():  # a heavy tail can leave float32's range
                kept = np.isfinite(offsets).all(axis=1)
                members, offsets, is_sure = members[kept], offsets[kept], is_sure[kept]
            offered = generators.displaced(cells[members], offsets)
            inside = self._holds(cells[members], offered, offsets, is_sure)
            rows[members[inside]], pending[members[inside]] = offered[inside], False

        for _ in range(_REJECTION_ROUNDS if may_reject else 0):
            members = np.flatnonzero(pending & (rejecting < walking))
            counts = np.ceil(0.7 * tries[members]).astype(np.intp)
            cuts = np.diff(counts.cumsum() * generators.dimensions // _BATCH_VALUES, prepend=0)
            for part in np.split(np.arange(len(members)), np.flatnonzero(cuts)):
                if part.size:
                    some = members[part]
                    lucky, offsets, is_sure = self.propose(cells[some], counts[part], radii[some])
                    offer(some[lucky], offsets, is_sure)
        for leaves in _widenings(generators):
            if (members := np.flatnonzero(pending)).size:
                offer(
                    members, self.walk(cells[members], steps, leaves), np.zeros(len(members), bool)
                )
        return rows

    def propose(
        self, cells: Indices, counts: Indices, radii: Floats | None = None
    ) -> tuple[Indices, Floats, Flags]:
        """Of `counts` draws for each of `cells`, the first that the device cannot rule out.

        They come from a ball where `radii` has a finite one for the cell.
        Gives the places of the cells that have one, the draws, and which are surely inside.
        """
        owners = np.arange(len(cells)).repeat(counts)
        bandwidths = self._measures.bandwidth[cells][owners]
        if radii is None or np.isinf(radii).all():
            offsets = bandwidths[:, None] * self._function.draw(self._rng, len(owners))
        else:
            offsets, kept = self._from_balls(radii[owners], bandwidths)
            owners, offsets = owners[kept], offsets.take(kept, axis=0)
        found = verdicts(self._state.on_device, cells[owners], offsets, owners)
        passed = np.flatnonzero(found != Verdict.OUTSIDE)
        return owners[passed], offsets.take(passed, axis=0), found[passed] == Verdict.INSIDE

    def walk(self, cells: Indices, steps: int, leaves: int) -> Floats:
        state, bandwidths = self._state, self._measures.bandwidth[cells]
        function, rng = self._function, self._rng
        return walk(state.on_device, state.course, function, cells, bandwidths, steps, leaves, rng)

    def _fewest_tries(self, cells: Indices) -> tuple[Floats, Floats]:
        """The tries for a draw, and the radius of a ball to draw from: infinite for the kernel."""
        tries, radii = _tries(self._function, self._measures, cells), np.full(len(cells), np.inf)
        if _uses_balls(self._generators, self._state.tolerance):
            wide, dimensions = np.flatnonzero(tries > _WORTH_A_BALL), self._generators.dimensions
            balls = self._state.enclosures.radii(cells[wide])
            log_volumes = log_ball_volume(dimensions) + dimensions * np.log(balls)
            in_balls = np.exp((log_volumes - self._measures.log_volume[cells[wide]]).clip(0, 50))
            better = in_balls < tries[wide]
            tries[wide[better]], radii[wide[better]] = in_balls[better], balls[better]
        return tries, radii

    def _from_balls(self, radii: Floats, bandwidths: Floats) -> tuple[Floats, Indices]:
        """An offset for each of `radii`, and which of them are left after thinning."""
        rng, is_open = self._rng, np.isinf(radii)
        offsets = BallKernel(self._generators.dimensions).draw(rng, len(radii))
        offsets *= np.where(is_open, 0, radii)[:, None]
        log_kernel = self._function.log_at(np.einsum("ij,ij->i", offsets, offsets), bandwidths)
        offsets[is_open] = bandwidths[is_open, None] * self._function.draw(rng, is_open.sum())
        return offsets, np.flatnonzero(rng.standard_exponential(len(radii)) >= -log_kernel)

    def _holds(self, cells: Indices, rows: Floats, offsets: Floats, is_sure: Flags) -> Flags:
        """The device is sure of `offsets`, which rounding may have moved on their way to `rows`."""
        generators = self._generators
        points, inside, _ = generators.linear_map.forward(rows)
        gaps = points - generators.points.take(cells, axis=0)
        squares, moves = np.einsum("ij,ij->i", gaps, gaps), gaps - offsets
        is_unmoved = np.einsum("ij,ij->i", moves, moves) < LEEWAY**2 * squares
        if (doubtful := np.flatnonzero(~(is_sure & is_unmoved))).size:
            inside[doubtful] &= generators.locate(points[doubtful]).cell == cells[doubtful]
        log_kernel = self._function.log_at(squares, self._measures.bandwidth[cells])
        return np.asarray(inside & np.isfinite(log_kernel))
