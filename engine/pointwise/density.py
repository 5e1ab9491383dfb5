"""A fitted pointwise estimate as a `Density` that holds its rows."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats, Packed, Singles
from engine.density import CellFacts, DensityResult, Fitted, Sampler
from engine.devices import Device
from engine.options import Draws
from engine.pointwise import packing
from engine.pointwise.calibration import Calibrator
from engine.pointwise.estimators.base import Estimate
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.slices import Slice, best_slice, check_given
from engine.pointwise.sampling.walks import WalkState
from engine.summary import Summary


class PointwiseDensity:
    def __init__(self, summary: Summary, estimate: Estimate) -> None:
        self.summary, self.estimate, self.generators = summary, estimate, estimate.generators
        self.table = self.generators.originals
        self.nbytes = 3 * self.table.rows.nbytes + 128 * self.generators.count
        self.nanoseconds_a_row = estimate.nanoseconds_a_row

    def fitted(self) -> Fitted:
        return Fitted(self.summary, self.generators.row_map, self)

    def pack(self) -> Packed:
        return Packed("", {**packing.pack(self.generators), **self.estimate.pack()})

    def log_density(self, points: Floats) -> DensityResult:
        where = self.generators.locate(points)
        return DensityResult(self.estimate.log_density(where), where.cell)

    def cells(self, start: int, stop: int) -> CellFacts:
        rows, estimator = self.table.rows[start:stop], self.estimate.estimator
        measures = Measures(*(column[start:stop] for column in self.estimate.measures))
        facts = CellFacts(rows, self.table.weights[start:stop], self.estimate.masses[start:stop])
        if estimator.casts_rays:
            facts = facts._replace(
                log_volume=measures.log_volume - self.generators.row_map.forward(rows).log_jacobian,
                standard_error=measures.standard_error,
                effective_rays=measures.effective_rays,
            )
        return facts._replace(bandwidth=measures.bandwidth if estimator.takes_bandwidth else None)

    def calibrator(self, device: Device, gram: Singles | None) -> Calibrator:
        return Calibrator(self.estimate, self.state_on(device, gram))

    def check_draws(self, draws: Draws) -> None:
        if draws.given:
            check_given(self.generators, self.generators.row_map.warp_given(draws.given))

    def nanoseconds_a_draw(self, draws: Draws) -> float:
        return self.estimate.nanoseconds_a_draw(self._steps(draws), self.summary.tolerance)

    def sampler(self, device: Device, gram: Singles | None) -> Sampler:
        state, row_map = self.state_on(device, gram), self.generators.row_map

        @lru_cache(maxsize=1)
        def slice_through(*given: tuple[int, float]) -> Slice:
            return best_slice(state, self, self.estimate.proposals(), dict(given))

        def draw(draws: Draws, count: int, rng: np.random.Generator) -> Floats:
            if draws.given:
                rows = slice_through(*row_map.warp_given(draws.given).items()).draw(count, rng)
            else:
                cells = rng.choice(self.generators.count, count, p=self.estimate.masses)
                rows = self.estimate.draw(state, cells, self._steps(draws), rng)
            return row_map.unwarp(rows, draws.given)

        return draw

    def state_on(self, device: Device, gram: Singles | None = None) -> WalkState:
        rays, seed = self.summary.rays or 0, self.summary.seed
        return WalkState(device, self.generators, rays, seed, gram, self.summary.tolerance)

    def _steps(self, draws: Draws) -> int:
        """By default the paper's 1000, and at least ten sweeps through the dimensions."""
        return draws.steps or max(1000, 10 * self.generators.dimensions)
