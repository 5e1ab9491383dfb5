"""The two halves of a pointwise estimator: the one that measures, and the one that answers.

Densities and bandwidths here are those of the transformed points.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from engine.arrays import Arrays, Floats, Indices
from engine.errors import UnfitError
from engine.functions.base import RadialKernel
from engine.options import KernelName, Options
from engine.pointwise.generators import Generators, Located
from engine.pointwise.measures import Measures
from engine.pointwise.sampling.proposals import Proposal
from engine.pointwise.sampling.walks import WalkState
from engine.pointwise.volumes.caster import Path
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.pointwise.volumes.probe import CostEstimate
from engine.summary import Choice

_NARROWEST, _WIDEST = 1e-20, 1e16  # times the data's scale: what float32 leaves room for

Variant = tuple[KernelName | None, bool]
"""A kernel function, and whether the bandwidth is local."""


class Estimator(ABC):
    """Scores bandwidths for a search, and measures its generators."""

    name: ClassVar[str]
    casts_rays: ClassVar[bool] = False
    takes_bandwidth: ClassVar[bool] = True
    fits_at_once: ClassVar[bool] = False
    """Whether `measure` takes no time to speak of."""

    def __init__(self, generators: Generators, choice: Choice) -> None:
        self.generators, self.choice = generators, choice

    @classmethod
    def objection(cls, options: Options) -> str | None:
        """Why it cannot honour these options, if it cannot."""
        if options.bounds is not None:
            return f"{cls.name} would leak mass out of bounds: use cvde or vde"
        if options.local_bandwidth:
            return f"local_bandwidth belongs to cvde, not to {cls.name}"
        return None

    @classmethod
    def variants(cls, options: Options) -> list[Variant]:
        """What `options` leave open to a search, the plainest first."""
        return [(None, False)]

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

    @abstractmethod
    def bandwidth_like(self, deviation: float) -> float:
        """The bandwidth that smooths about as much as a Gaussian of this deviation."""

    @abstractmethod
    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        """Held-out log densities for a search, (bandwidths, held)."""

    @abstractmethod
    def cost(self, state: DeviceState) -> CostEstimate:
        """How long `measure` and `Estimate.held_out` take."""

    @abstractmethod
    def measure(self, state: DeviceState, cells: Indices, path: Path) -> Measures: ...

    def complete(self, measures: Measures) -> Measures:
        """The last step of a fit, which sees all generators' measures."""
        return measures

    @abstractmethod
    def estimate(self, measures: Measures) -> "Estimate": ...


class Estimate(ABC):
    """An estimator with the measures that its fit found."""

    def __init__(
        self, estimator: Estimator, measures: Measures, masses: Floats | None = None
    ) -> None:
        self.estimator, self.generators, self.measures = estimator, estimator.generators, measures
        self.masses = self.generators.table.weights if masses is None else masses
        self.log_peaks: Floats = np.log(self.masses) - measures.log_volume
        """The density at each generator, from that generator alone."""

    def pack(self) -> Arrays:
        return self.measures._asdict()

    @abstractmethod
    def log_density(self, where: Located) -> Floats: ...

    @abstractmethod
    def held_out(self, held: LeaveOneOut, path: Path) -> Floats:
        """The log densities that it would give without each point's own generator."""

    @abstractmethod
    def draw(
        self, state: WalkState, cells: Indices, steps: int, rng: np.random.Generator
    ) -> Floats:
        """One row from each of the generators `cells`."""

    @abstractmethod
    def nanoseconds_a_draw(self, steps: int, tolerance: float | None) -> float: ...

    @abstractmethod
    def proposals(self) -> list[Proposal]:
        """For conditional samples, the best first."""

    @property
    def nanoseconds_a_row(self) -> float:
        """By default, of a pass over all generators in float64."""
        return 200 + self.generators.count * (2 + self.generators.dimensions / 10)

    def own_proposal(self, function: RadialKernel, *, in_cells: bool) -> Proposal:
        """Each generator's own kernel, at the height that the density gives it."""
        return Proposal(function, self.measures.bandwidth, self.log_peaks, in_cells)
