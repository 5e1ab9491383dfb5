"""The compactified Voronoi estimator: f(x) = w_p · K(‖x − p‖) / Vol_p in the cell of p."""

from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices, ceil_div
from engine.data.bounds import TOUCHING
from engine.errors import UnfitError
from engine.functions import FUNCTIONS
from engine.functions.base import RadialKernel, log_ball_volume
from engine.options import Options
from engine.pointwise.estimators.base import Estimate, Estimator, Variant
from engine.pointwise.generators import Located
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.cells import CellSampler, nanoseconds_a_draw
from engine.pointwise.sampling.proposals import Proposal
from engine.pointwise.sampling.walks import WalkState
from engine.pointwise.volumes.caster import Path
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.pointwise.volumes.measuring import held_out_volumes, measure_volumes
from engine.pointwise.volumes.paths import probe_cells
from engine.pointwise.volumes.probe import CostEstimate, estimate_cost


class Cvde(Estimator):
    name = "cvde"
    casts_rays = True

    @classmethod
    def objection(cls, options: Options) -> str | None:
        return None

    @cached_property
    def function(self) -> RadialKernel:
        assert self.choice.kernel is not None
        freedom = self.choice.degrees_of_freedom or 0
        return FUNCTIONS[self.choice.kernel](self.generators.dimensions, freedom)

    @classmethod
    def variants(cls, options: Options) -> list[Variant]:
        # No local Gaussian unless asked for: one stray point at the rim of a tight cluster costs
        # it thousands of nats, and held-out rows seldom show that.
        usual: list[Variant] = [("gaussian", False), ("student", False), ("student", True)]
        if options.kernel is None:
            return [each for each in usual if options.local_bandwidth in (None, each[1])]
        if options.local_bandwidth is not None:
            return [(options.kernel, options.local_bandwidth)]
        return [each for each in usual if each[0] == options.kernel] or [(options.kernel, False)]

    def bandwidth_like(self, deviation: float) -> float:
        count = self.generators.count
        some = np.arange(0, count, ceil_div(count, 128))
        scales = self.generators.local_scales(some) if self.choice.local_bandwidth else 1
        return float(deviation * self.function.scott_factor / np.median(scales))

    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        trials = bandwidths[:, None] * self.held_scales(held)
        return self.held_densities(held, trials, held_out_volumes(held, self.function, trials))

    def cost(self, state: DeviceState) -> CostEstimate:
        cells = probe_cells(state.generators)
        return estimate_cost(state, self.function, cells, self._bandwidths(state, cells))

    def measure(self, state: DeviceState, cells: Indices, path: Path) -> Measures:
        bandwidths = self._bandwidths(state, cells)
        found = measure_volumes(state, self.function, cells, cells, bandwidths, path)
        is_bounded = self.generators.bounds is not None
        if is_bounded and found.longest.min() < 1e6 * TOUCHING * state.on_device.unit:
            raise UnfitError(
                "A row lies on so many faces of the bounds at once that no ray gets from it into "
                "its cell. Bound fewer columns, or move the bounds clear of the data."
            )
        return Measures(bandwidths, found.log_volume, found.standard_error, found.effective_rays)

    def estimate(self, measures: Measures) -> "CvdeEstimate":
        return CvdeEstimate(self, measures)

    def _bandwidths(self, state: DeviceState, cells: Indices) -> Floats:
        if not self.choice.local_bandwidth:
            return np.full(len(cells), self.bandwidth)
        return self.bandwidth * state.neighbours.local_scales(cells)

    def held_scales(self, held: LeaveOneOut) -> Floats:
        return held.local_scales if self.choice.local_bandwidth else np.ones(len(held.cell))

    def held_densities(self, held: LeaveOneOut, bandwidths: Floats, log_volumes: Floats) -> Floats:
        return held.log_weight - log_volumes + self.function.log_at(held.squares, bandwidths)


class CvdeEstimate(Estimate):
    estimator: Cvde

    def held_out(self, held: LeaveOneOut, path: Path) -> Floats:
        bandwidths = self.estimator.bandwidth * self.estimator.held_scales(held)
        function = self.estimator.function
        found = measure_volumes(held.state, function, held.cell, held.left_out, bandwidths, path)
        return self.held_densities(held, bandwidths, found.log_volume)

    def held_densities(self, held: LeaveOneOut, bandwidths: Floats, log_volumes: Floats) -> Floats:
        return self.estimator.held_densities(held, bandwidths, log_volumes)

    def log_density(self, where: Located) -> Floats:
        cell = where.cell
        log_kernel = self.estimator.function.log_at(where.squares, self.measures.bandwidth[cell])
        return np.asarray(self.log_peaks[cell] + log_kernel)

    def draw(
        self,
        state: WalkState,
        cells: Indices,
        steps: int,
        rng: np.random.Generator,
    ) -> Floats:
        return CellSampler(state, self.estimator.function, self.measures, rng).draw(cells, steps)

    def nanoseconds_a_draw(self, steps: int, tolerance: float | None) -> float:
        function = self.estimator.function
        return nanoseconds_a_draw(self.generators, function, self.measures, steps, tolerance)

    def proposals(self) -> list[Proposal]:
        own = self.own_proposal(self.estimator.function, in_cells=True)
        # Where the kernel is far wider than the cells, proposals had better follow their size.
        dimensions = self.generators.dimensions
        radii = 2 * np.exp((self.measures.log_volume - log_ball_volume(dimensions)) / dimensions)
        return [own, Proposal.heavy_tailed(self.generators, radii)]

    @property
    def nanoseconds_a_row(self) -> float:
        return 500 + self.generators.count * (self.generators.dimensions + 8) / 50
