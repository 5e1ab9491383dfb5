"""The radial Voronoi estimator (Marchetti et al., AISTATS 2023), which needs no volumes.

With r = ‖x − p‖, l the cell's radius from p towards x, and ε the bandwidth:

    f(x) = w_p · (1 + r/ε − r/l)^−(n+1) / (V_n εⁿ)
"""

import math

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.base import log_ball_volume, unit_vectors
from engine.pointwise.device_state import DeviceState
from engine.pointwise.estimators.base import Estimator
from engine.pointwise.generators import Located
from engine.pointwise.leave_one_out import LeaveOneOut
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.proposals import Proposal
from engine.pointwise.volumes.probe import CostEstimate


class Rvde(Estimator):
    fits_at_once = True

    def bandwidth_like(self, deviation: float) -> float:
        return deviation / math.sqrt(self.generators.dimensions)

    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        return held.log_weight + self._log_shape(
            held.squares, held.inverse_radii, bandwidths[:, None]
        )

    def cost(self, state: DeviceState) -> CostEstimate:
        return CostEstimate(1e-9 * self._nanoseconds_a_ray)

    def measure(self, state: DeviceState, cells: Indices, *, pruned: bool) -> Measures:
        bandwidths = np.full(len(cells), self.bandwidth)
        return Measures.exact(bandwidths, self._log_volumes(bandwidths))

    def log_density(self, measures: Measures, where: Located) -> Floats:
        inverses = self.generators.inverse_radii(where.cell, where.points)
        shape = self._log_shape(where.squares, inverses, measures.bandwidth[where.cell])
        return np.asarray(self.generators.log_weights[where.cell] + shape)

    def draw(
        self,
        state: DeviceState,
        measures: Measures,
        cells: Indices,
        steps: int,
        rng: np.random.Generator,
    ) -> Floats:
        dimensions = self.generators.dimensions
        sigma = unit_vectors(rng, len(cells), dimensions)
        excess = np.expm1(rng.standard_exponential(len(cells)) / dimensions)  # U^(−1/n) − 1
        radii = 1 / (excess / self.bandwidth + self.generators.pairs.inverse_radii(cells, sigma))
        return self.generators.displaced(cells, radii[:, None] * sigma)

    def nanoseconds_a_draw(self, measures: Measures, steps: int) -> float:
        return self._nanoseconds_a_ray

    def proposals(self, measures: Measures) -> list[Proposal]:
        generators, cells = self.generators, np.arange(self.generators.count)
        crowding = 1 / generators.local_scales(cells) if len(cells) > 1 else np.zeros(1)
        radii = 0.7 / (1 / (generators.dimensions * self.bandwidth) + crowding)
        return [Proposal.heavy_tailed(generators, radii)]

    @property
    def _nanoseconds_a_ray(self) -> float:
        return 200 + self.generators.count * (2 + self.generators.dimensions / 10)

    def _log_volumes(self, bandwidths: Floats) -> Floats:
        dimensions = self.generators.dimensions
        return np.asarray(log_ball_volume(dimensions) + dimensions * np.log(bandwidths))

    def _log_shape(self, squares: Floats, inverses: Floats, bandwidths: Floats) -> Floats:
        radii = np.maximum(np.sqrt(squares), 1e-300)
        base = np.maximum(1 - radii * inverses, 0) + radii / bandwidths
        power = self.generators.dimensions + 1
        return np.asarray(-power * np.log(base) - self._log_volumes(bandwidths))
