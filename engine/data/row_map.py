"""The map from the caller's rows to a density's points, and its Jacobian."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Flags, Floats
from engine.data.affine import AffineMap
from engine.data.bounds import Bounds

_FARTHEST = 1e150  # of a query, whose squared distances must stay finite


@dataclass(frozen=True, eq=False)
class RowMap:
    affine: AffineMap
    bounds: Bounds | None = None

    @classmethod
    def identity(cls, columns: int) -> Self:
        return cls(AffineMap(np.zeros(columns), np.ones(columns)))

    def forward(self, rows: Floats) -> tuple[Floats, Flags]:
        """The points, and which rows are inside the bounds and within float64's reach."""
        inside = np.ones(len(rows), dtype=bool)

        def in_range(values: Floats) -> Floats:
            if np.abs(values).max(initial=0) < _FARTHEST:
                return values
            inside[(np.abs(values) >= _FARTHEST).any(axis=1)] = False
            return values.clip(-_FARTHEST, _FARTHEST)

        rows = in_range(rows)
        if self.bounds is not None:
            inside &= self.bounds.contains(rows)
        return rows if self.affine.is_identity else in_range(self.affine.forward(rows)), inside

    def per_row(self, log_density: Floats, rows: Floats) -> Floats:
        """Log densities at the points of `rows`, in the units of the rows."""
        return log_density + self.affine.log_jacobian
