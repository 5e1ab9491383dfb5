"""A table's mean, deviations and correlations, safe from large offsets."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices
from engine.data.weighted_rows import WeightedRows

_ROUNDING = 4 * np.finfo(float).eps
_FLAT = 1e-9


class Moments:
    def __init__(self, table: WeightedRows) -> None:
        self.table = table
        offsets = table.rows - table.rows[0]  # exactly 0 in a constant column
        shift = table.weights @ offsets
        offsets -= shift
        self.mean: Floats = table.rows[0] + shift
        self.deviations: Floats = np.sqrt(table.weights @ np.square(offsets, out=offsets))

    @cached_property
    def constant(self) -> NDArray[np.bool_]:
        """Which columns vary by rounding errors at most."""
        return self.deviations <= np.maximum(_ROUNDING * np.abs(self.mean), 1e-100)

    @cached_property
    def scales(self) -> Floats:
        """The deviations. A constant column takes the others' geometric mean, and so their unit."""
        varying = self.deviations[~self.constant]
        stand_in = np.exp(np.log(varying).mean()) if varying.size else 1.0
        return np.where(self.constant, stand_in, self.deviations)

    def principal_axes(self, scales: Floats) -> tuple[Floats, Floats]:
        """Deviations along the principal axes, widest first, and those axes as columns."""
        scaled = (self.table.rows - self.mean) / scales * np.sqrt(self.table.weights)[:, None]
        variances, axes = np.linalg.eigh(scaled.T @ scaled)
        widths = np.sqrt(np.abs(variances))
        thin = widths < 1e-5 * widths[-1]  # squaring has lost these: measure them directly
        widths[thin] = np.linalg.norm(scaled @ axes[:, thin], axis=0)
        return widths[::-1], axes[:, ::-1]

    @cached_property
    def correlation_axes(self) -> tuple[Floats, Floats]:
        return self.principal_axes(self.scales)

    @property
    def has_too_few_rows(self) -> bool:
        """Whether so few rows lie in a plane whatever their values."""
        return len(self.table.rows) <= len(self.mean)

    @cached_property
    def dependent(self) -> Indices:
        """The varying columns that are linear combinations of one another."""
        widths, axes = self.correlation_axes
        involved = np.linalg.norm(axes[:, widths < _FLAT], axis=1) > 1e-4
        return np.flatnonzero(involved & ~self.constant)

    @property
    def fills_space(self) -> bool:
        return not (self.has_too_few_rows or self.constant.any() or self.dependent.size)
