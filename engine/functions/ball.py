"""K(r) = 1 up to r = 1, and 0 beyond."""

import math
from typing import Self

import numpy as np

from engine.arrays import Floats
from engine.functions.base import RadialKernel, log_ball_volume, unit_vectors
from kernels.walking import ChordLaw


class BallKernel(RadialKernel):
    law = ChordLaw.UNIFORM

    def log_value(self, squares: Floats) -> Floats:
        return np.where(squares <= 1, 0.0, -np.inf)

    @property
    def log_mass(self) -> float:
        return log_ball_volume(self.dimensions)

    @property
    def span(self) -> tuple[float, float]:
        return 0.99, 1.0

    @property
    def scott_factor(self) -> float:
        return math.sqrt(self.dimensions + 2)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        radii = rng.random((count, 1)) ** (1 / self.dimensions)
        return unit_vectors(rng, count, self.dimensions) * radii

    def sliced(self, squares: Floats, free: int) -> tuple[Self, Floats]:
        return type(self)(free), np.sqrt(np.maximum(1 - squares, 1e-30))
