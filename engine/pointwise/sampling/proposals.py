"""Mixtures of kernel functions that propose conditional samples."""

import math
from dataclasses import dataclass
from typing import Self

from engine.arrays import Floats
from engine.functions.base import RadialKernel
from engine.functions.student import Student
from engine.pointwise.generators import Generators


@dataclass(frozen=True, eq=False)
class Proposal:
    """Around each generator, `function` at that generator's bandwidth and peak."""

    function: RadialKernel
    bandwidths: Floats
    log_peaks: Floats
    in_cells: bool
    """Whether a generator's part counts in its own cell alone. If not, the sum is the density."""

    @classmethod
    def heavy_tailed(cls, generators: Generators, radii: Floats) -> Self:
        """Cauchy functions with the generators' weights, whose draws go about as far as `radii`."""
        cauchy = Student(generators.dimensions, 1.0)
        bandwidths = radii / math.sqrt(generators.dimensions)
        log_peaks = generators.log_weights - cauchy.log_masses(bandwidths)
        return cls(cauchy, bandwidths, log_peaks, in_cells=True)
