"""F(l), the share of a kernel function's mass within the radius l, as a table of logs."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import exprel

from engine.arrays import Floats
from engine.functions.base import RadialKernel

_ERROR = 1e-5  # of ln F between two entries


@dataclass(frozen=True, eq=False)
class MassTable:
    """ln F at even steps of ln(l / h). Below them F is a power of l, and above them it is 1."""

    dimensions: int
    start: float
    step: float
    log_masses: Floats

    def saturation(self, loss: float) -> float:
        """The l / h past which a longer ray adds at most `loss` to ln F."""
        place = np.searchsorted(self.log_masses, -loss) if loss else len(self.log_masses) - 1
        return math.exp(self.start + self.step * place)

    def look_up(self, log_radii: Floats) -> tuple[Floats, Floats]:
        """ln F at ln(l / h), and the nearest place that the table has."""
        last = len(self.log_masses) - 1
        unclipped = (log_radii - self.start) / self.step
        places = unclipped.clip(0, last)
        entry = np.minimum(places.astype(np.intp), last - 1)
        low, high = self.log_masses[entry], self.log_masses[entry + 1]
        below = self.dimensions * self.step * np.minimum(unclipped, 0)
        return low + (places - entry) * (high - low) + below, places


@lru_cache(maxsize=16)
def mass_table(function: RadialKernel) -> MassTable:
    """Integrates lⁿ K(l) over ln l, in logs. Within a step, its log is taken as straight."""
    dimensions = function.dimensions
    start, stop = map(math.log, function.span)
    curvature = 2 * (dimensions + 2)  # the most that ln F has
    steps = math.ceil((stop - start) / math.sqrt(8 * _ERROR / curvature))
    log_radii, step = np.linspace(start, stop, steps + 1, retstep=True)
    heights = dimensions * log_radii + function.log_value(np.exp(2 * log_radii))
    pieces = heights[:-1] + np.log(step * exprel(np.diff(heights)))
    totals = np.logaddexp.accumulate(np.append(heights[0] - math.log(dimensions), pieces))
    return MassTable(dimensions, start, float(step), totals - totals[-1])
