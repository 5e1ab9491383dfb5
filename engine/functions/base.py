"""What a kernel function must tell, at bandwidth 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from engine.arrays import Floats
from kernels.walking import ChordLaw

NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class RadialKernel(ABC):
    dimensions: int
    freedom: float = 0
    """Degrees of freedom, for a function that has them."""

    law: ClassVar[ChordLaw]

    @abstractmethod
    def log_value(self, squares: Floats) -> Floats:
        """ln K, from r²."""

    @property
    @abstractmethod
    def log_mass(self) -> float:
        """ln Z, the integral of K over all space."""

    @property
    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The radius up to which K is flat, and that past which its mass is `NEGLIGIBLE`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Offsets with the density K / Z: (count, dimensions)."""

    @abstractmethod
    def sliced(self, squares: Floats, free: int) -> tuple[Self, Floats]:
        """K on planes of `free` dimensions at these r², and its bandwidth on each."""

    @property
    def scott_factor(self) -> float:
        """The bandwidth that smooths like a Gaussian of deviation 1."""
        return 1.0

    def log_at(self, squares: Floats, bandwidths: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.log_value(squares / bandwidths / bandwidths)

    def log_masses(self, bandwidths: Floats) -> Floats:
        return np.asarray(self.log_mass + self.dimensions * np.log(bandwidths))


def log_ball_volume(dimensions: int) -> float:
    return dimensions / 2 * math.log(math.pi) - math.lgamma(dimensions / 2 + 1)


def unit_vectors(rng: np.random.Generator, count: int, dimensions: int) -> Floats:
    vectors = rng.standard_normal((count, dimensions))
    return np.asarray(vectors / np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None])
