"""The origin and the unit in which points are small enough for float32."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Floats, ceil_div

_SAMPLE = 512


@dataclass(frozen=True, eq=False)
class Float32Scaling:
    centre: Floats
    unit: float
    """A power of two, so that dividing by it is exact."""

    @classmethod
    def of(cls, points: Floats) -> Self:
        """From medians, so that a few stray rows cost the others no precision."""
        centre = middle(points)
        for some in (points[:: ceil_div(len(points), _SAMPLE)], points):
            sizes = np.abs(some - centre).max(axis=1)
            if sizes.any():
                return cls(centre, float(2 ** np.round(np.log2(np.median(sizes[sizes > 0])))))
        return cls(centre, 1.0)

    def __call__(self, points: Floats) -> Floats:
        return (points - self.centre) / self.unit


def middle(points: Floats) -> Floats:
    """Each column's median over a sample: a value that occurs, never one between two clusters."""
    sample = points[:: ceil_div(len(points), _SAMPLE)]
    return np.array(np.partition(sample, len(sample) // 2, axis=0)[len(sample) // 2])
