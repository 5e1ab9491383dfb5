"""K(r) = (1 + r² / ν)^−(ν + n)/2."""

import math
from typing import Self

import numpy as np
from scipy.special import betaincinv

from engine.arrays import Floats
from engine.functions.base import NEGLIGIBLE, RadialKernel
from kernels.walking import ChordLaw

DEFAULT_FREEDOM = 3.0


class Student(RadialKernel):
    law = ChordLaw.STUDENT

    @property
    def _power(self) -> float:
        return (self.freedom + self.dimensions) / 2

    def log_value(self, squares: Floats) -> Floats:
        return -self._power * np.log1p(squares / self.freedom)

    @property
    def log_mass(self) -> float:
        log_ratio = math.lgamma(self.freedom / 2) - math.lgamma(self._power)
        return self.dimensions / 2 * math.log(self.freedom * math.pi) + log_ratio

    @property
    def span(self) -> tuple[float, float]:
        rest = betaincinv(self.freedom / 2, self.dimensions / 2, NEGLIGIBLE)  # ν / (ν + r²)
        flat = NEGLIGIBLE * self.freedom / self._power
        return math.sqrt(flat), math.sqrt(self.freedom * (1 / rest - 1))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        stretch = np.sqrt(self.freedom / rng.chisquare(self.freedom, (count, 1)))
        return rng.standard_normal((count, self.dimensions)) * stretch

    def sliced(self, squares: Floats, free: int) -> tuple[Self, Floats]:
        freedom = self.freedom + self.dimensions - free
        return type(self)(free, freedom), np.sqrt((self.freedom + squares) / freedom)
