"""What an estimator must do. Densities and bandwidths here are those of the transformed points."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import UnfitError
from engine.functions.base import RadialKernel
from engine.options import KernelName, Options
from engine.pointwise.device_state import DeviceState
from engine.pointwise.generators import Generators, Located
from engine.pointwise.leave_one_out import LeaveOneOut
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.proposals import Proposal
from engine.pointwise.volumes.probe import CostEstimate
from engine.summary import Choice

_NARROWEST, _WIDEST = 1e-20, 1e16  # times the data's scale: what float32 leaves room for

Variant = tuple[KernelName | None, bool]
"""A kernel function, and whether the bandwidth is local."""


class Estimator(ABC):
    casts_rays: ClassVar[bool] = False
    takes_bandwidth: ClassVar[bool] = True
    fits_at_once: ClassVar[bool] = False
    """Whether `measure` takes no time to speak of."""

    def __init__(self, generators: Generators, choice: Choice) -> None:
        self.generators, self.choice = generators, choice

    @property
    def bandwidth(self) -> float:
        assert self.choice.bandwidth is not None
        return self.choice.bandwidth

    def check_bandwidth(self) -> None:
        scale = 1.0 if self.choice.local_bandwidth else self.generators.scaling.unit
        if not _NARROWEST <= self.bandwidth / scale <= _WIDEST:
            what = "bandwidth" if self.takes_bandwidth else "width of the bounds"
            raise UnfitError(
                f"The {what}, {self.bandwidth:.3g}, must be from 1e-20 to 1e16 times the data's "
                f"own scale, which is about {scale:.3g}."
            )

    # Choosing

    @classmethod
    def variants(cls, options: Options) -> list[Variant]:
        """What `options` leave open to a search, the plainest first."""
        return [(None, False)]

    @abstractmethod
    def bandwidth_like(self, deviation: float) -> float:
        """The bandwidth that smooths about as much as a Gaussian of this deviation."""

    @abstractmethod
    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        """Held-out log densities for a search, (bandwidths, held)."""

    # Fitting

    @abstractmethod
    def cost(self, state: DeviceState) -> CostEstimate:
        """How long `measure` and `held_out` take."""

    @abstractmethod
    def measure(self, state: DeviceState, cells: Indices, *, pruned: bool) -> Measures: ...

    def complete(self, measures: Measures) -> Measures:
        """The last step of a fit, which sees all generators' measures."""
        return measures

    def held_out(self, held: LeaveOneOut, measures: Measures, *, pruned: bool) -> Floats:
        """Held-out log densities, as the fitted model would give them."""
        return np.asarray(self.score_bandwidths(held, np.array([self.bandwidth]))[0])

    # Answering

    @abstractmethod
    def log_density(self, measures: Measures, where: Located) -> Floats: ...

    @abstractmethod
    def draw(
        self,
        state: DeviceState,
        measures: Measures,
        cells: Indices,
        steps: int,
        rng: np.random.Generator,
    ) -> Floats:
        """One of the caller's rows from each of the generators `cells`."""

    @abstractmethod
    def nanoseconds_a_draw(self, measures: Measures, steps: int) -> float:
        """Roughly, on a CPU. It sizes chunks, so it must not depend on the device."""

    @abstractmethod
    def proposals(self, measures: Measures) -> list[Proposal]:
        """Proposals for conditional samples, the best first."""

    def own_proposal(
        self, function: RadialKernel, measures: Measures, *, in_cells: bool
    ) -> Proposal:
        """Each generator's own kernel, at the height that the density gives it."""
        log_peaks = self.generators.log_weights - measures.log_volume
        return Proposal(function, measures.bandwidth, log_peaks, in_cells)
