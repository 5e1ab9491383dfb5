"""The kernel density estimator: the weighted mean of Gaussians around the generators."""

from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.gaussian import Gaussian
from engine.options import Options
from engine.pointwise.estimators.base import Estimate, Estimator, Variant
from engine.pointwise.generators import Located
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.proposals import Proposal
from engine.pointwise.sampling.walks import WalkState
from engine.pointwise.volumes.caster import Path
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.pointwise.volumes.probe import CostEstimate
from kernels.gaussian_sums import log_gaussian_sums
from kernels.points import Points


class Kde(Estimator):
    name = "kde"
    fits_at_once = True

    @classmethod
    def objection(cls, options: Options) -> str | None:
        if options.kernel not in (None, "gaussian"):
            return f"{cls.name} is a sum of Gaussians: the {options.kernel} kernel belongs to cvde"
        return super().objection(options)

    @cached_property
    def function(self) -> Gaussian:
        return Gaussian(self.generators.dimensions)

    @classmethod
    def variants(cls, options: Options) -> list[Variant]:
        return [("gaussian", False)]

    def bandwidth_like(self, deviation: float) -> float:
        return deviation

    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        return self.held_densities(held, bandwidths[:, None])

    def cost(self, state: DeviceState) -> CostEstimate:
        tests = self.generators.count * (40 + 4 * self.generators.dimensions)
        return CostEstimate(tests / state.device.tests_per_second)

    def measure(self, state: DeviceState, cells: Indices, path: Path) -> Measures:
        bandwidths = np.full(len(cells), self.bandwidth)
        return Measures.exact(bandwidths, self.function.log_masses(bandwidths))

    def estimate(self, measures: Measures) -> "KdeEstimate":
        return KdeEstimate(self, measures)

    def held_densities(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        """For `bandwidths` (trials, generators or 1)."""
        return self._device_sums(held.state, bandwidths, held.points, held.left_out) - held.log_rest

    def _device_sums(
        self,
        state: DeviceState,
        bandwidths: Floats,
        points: Floats,
        left_out: Indices,
        stride: int = 1,
    ) -> Floats:
        """ln Σ w · Gaussian over all generators but each point's `left_out`: (trials, points).

        With a `stride`, every so-manyth generator in tree order stands for the rest.
        """
        on_device, generators = state.on_device, self.generators
        some = generators.order[::stride]
        terms = (
            on_device.points
            if stride == 1
            else Points(state.device, on_device.scaled(some), precise=True)
        )
        bandwidths = np.broadcast_to(bandwidths, (len(bandwidths), generators.count))[:, some]
        heights = (
            generators.log_weights[some] + np.log(stride) - self.function.log_masses(bandwidths)
        )
        sharpness = 0.5 * (on_device.unit / bandwidths) ** 2
        position, is_between = np.divmod(on_device.position[left_out], stride)
        skipped = np.where(is_between, -1, position)
        return log_gaussian_sums(terms, heights, sharpness, generators.scaling(points), skipped)


class KdeEstimate(Estimate):
    estimator: Kde

    def held_out(self, held: LeaveOneOut, path: Path) -> Floats:
        return np.asarray(self.estimator.held_densities(held, self.measures.bandwidth[None])[0])

    def log_density(self, where: Located) -> Floats:
        slopes = -0.5 / self.measures.bandwidth**2
        farthest = 1e300 / max(-slopes.min(), 1)

        def log_sum(terms: Floats) -> Floats:
            np.minimum(terms, farthest, out=terms)
            terms *= slopes
            terms += self.log_peaks
            top = terms.max(axis=1)
            terms -= top[:, None]
            np.exp(np.maximum(terms, -50, out=terms), out=terms)  # underflow is slow
            return np.asarray(top + np.log(terms.sum(axis=1)))

        return self.generators.pairs.reduce(where.points, log_sum)

    def draw(
        self,
        state: WalkState,
        cells: Indices,
        steps: int,
        rng: np.random.Generator,
    ) -> Floats:
        offsets = self.measures.bandwidth[cells, None] * self.estimator.function.draw(
            rng, len(cells)
        )
        return self.generators.displaced(cells, offsets)

    def nanoseconds_a_draw(self, steps: int, tolerance: float | None) -> float:
        return 50 + 20 * self.generators.dimensions

    def proposals(self) -> list[Proposal]:
        return [self.own_proposal(self.estimator.function, in_cells=False)]

    @property
    def nanoseconds_a_row(self) -> float:
        return super().nanoseconds_a_row + 6 * self.generators.count
