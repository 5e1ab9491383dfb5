"""What a fit finds for each generator."""

from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Floats


class Measures(NamedTuple):
    """In the units of the transformed points."""

    bandwidth: Floats
    log_volume: Floats
    """The density at a generator, from that generator alone, is its weight over this volume."""
    standard_error: Floats
    effective_rays: Floats

    @classmethod
    def exact(cls, bandwidth: Floats, log_volume: Floats) -> Self:
        """For volumes that are known without rays."""
        return cls(bandwidth, log_volume, np.zeros_like(bandwidth), np.zeros_like(bandwidth))
