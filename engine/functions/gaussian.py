"""K(r) = exp(−r² / 2)."""

import math
from typing import Self

import numpy as np
from scipy.special import chdtri

from engine.arrays import Floats
from engine.functions.base import NEGLIGIBLE, RadialKernel
from kernels.walking import ChordLaw


class Gaussian(RadialKernel):
    law = ChordLaw.GAUSSIAN

    def log_value(self, squares: Floats) -> Floats:
        return -squares / 2

    @property
    def log_mass(self) -> float:
        return self.dimensions / 2 * math.log(2 * math.pi)

    @property
    def span(self) -> tuple[float, float]:
        return math.sqrt(2 * NEGLIGIBLE), math.sqrt(chdtri(self.dimensions, NEGLIGIBLE))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.standard_normal((count, self.dimensions))

    def sliced(self, squares: Floats, free: int) -> tuple[Self, Floats]:
        return type(self)(free), np.ones_like(squares)
