"""The radial Voronoi estimator (Marchetti et al., AISTATS 2023), which needs no volumes.

With r = ‖x − p‖, l the cell's radius from p towards x, and ε the bandwidth:

    f(x) = w_p · (1 + r/ε − r/l)^−(n+1) / (V_n εⁿ)
"""

import math

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.base import log_ball_volume, unit_vectors
from engine.options import Options
from engine.pointwise.estimators.base import Estimate, Estimator
from engine.pointwise.generators import Located
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.proposals import Proposal
from engine.pointwise.sampling.walks import WalkState
from engine.pointwise.volumes.caster import Path
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.pointwise.volumes.probe import CostEstimate


class Rvde(Estimator):
    name = "rvde"
    fits_at_once = True

    @classmethod
    def objection(cls, options: Options) -> str | None:
        own_kernel = "rvde has a kernel of its own: leave kernel out" if options.kernel else None
        return super().objection(options) or own_kernel

    def bandwidth_like(self, deviation: float) -> float:
        return deviation / math.sqrt(self.generators.dimensions)

    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        return held.log_weight + self.log_shape(
            held.squares, held.inverse_radii, bandwidths[:, None]
        )

    def cost(self, state: DeviceState) -> CostEstimate:
        return CostEstimate(1e-9 * self.generators.count * (2 + self.generators.dimensions / 10))

    def measure(self, state: DeviceState, cells: Indices, path: Path) -> Measures:
        bandwidths = np.full(len(cells), self.bandwidth)
        return Measures.exact(bandwidths, self._log_volumes(bandwidths))

    def estimate(self, measures: Measures) -> "RvdeEstimate":
        return RvdeEstimate(self, measures)

    def _log_volumes(self, bandwidths: Floats) -> Floats:
        dimensions = self.generators.dimensions
        return np.asarray(log_ball_volume(dimensions) + dimensions * np.log(bandwidths))

    def log_shape(self, squares: Floats, inverses: Floats, bandwidths: Floats) -> Floats:
        radii = np.maximum(np.sqrt(squares), 1e-300)
        base = np.maximum(1 - radii * inverses, 0) + radii / bandwidths
        power = self.generators.dimensions + 1
        return np.asarray(-power * np.log(base) - self._log_volumes(bandwidths))


class RvdeEstimate(Estimate):
    estimator: Rvde

    def log_density(self, where: Located) -> Floats:
        inverses = self.generators.inverse_radii(where.cell, where.points)
        shape = self.estimator.log_shape(
            where.squares, inverses, self.measures.bandwidth[where.cell]
        )
        return np.asarray(self.generators.log_weights[where.cell] + shape)

    def draw(
        self,
        state: WalkState,
        cells: Indices,
        steps: int,
        rng: np.random.Generator,
    ) -> Floats:
        dimensions = self.generators.dimensions
        sigma = unit_vectors(rng, len(cells), dimensions)
        excess = np.expm1(rng.standard_exponential(len(cells)) / dimensions)  # U^(−1/n) − 1
        radii = 1 / (
            excess / self.estimator.bandwidth + self.generators.pairs.inverse_radii(cells, sigma)
        )
        return self.generators.displaced(cells, radii[:, None] * sigma)

    def nanoseconds_a_draw(self, steps: int, tolerance: float | None) -> float:
        return self.nanoseconds_a_row

    def proposals(self) -> list[Proposal]:
        generators, cells = self.generators, np.arange(self.generators.count)
        crowding = 1 / generators.local_scales(cells) if len(cells) > 1 else np.zeros(1)
        radii = 0.7 / (1 / (generators.dimensions * self.estimator.bandwidth) + crowding)
        return [Proposal.heavy_tailed(generators, radii)]

    def held_out(self, held: LeaveOneOut, path: Path) -> Floats:
        return np.asarray(self.estimator.score_bandwidths(held, self.measures.bandwidth[:1])[0])
