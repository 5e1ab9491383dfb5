"""The map from the caller's rows to a density's points, and its Jacobian."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Flags, Floats
from engine.data.affine import AffineMap
from engine.data.bounds import Bounds
from engine.data.warps import Warp

_FARTHEST = 1e150  # of a query, whose squared distances must stay finite


class Mapped(NamedTuple):
    points: Floats
    inside: Flags
    """Which rows are inside the bounds, and within float64's reach."""
    log_jacobian: Floats | float
    """What a log density of the points gains as one of the rows."""


@dataclass(frozen=True, eq=False)
class RowMap:
    """Rows ─▶ `warp` ─▶ `affine` ─▶ points. The bounds are those of the rows."""

    affine: AffineMap
    bounds: Bounds | None = None
    warp: Warp | None = None

    @classmethod
    def identity(cls, columns: int) -> Self:
        return cls(AffineMap(np.zeros(columns), np.ones(columns)))

    def forward(self, rows: Floats) -> Mapped:
        inside = np.ones(len(rows), dtype=bool)
        log_jacobian: Floats | float = self.affine.log_jacobian

        def in_range(values: Floats) -> Floats:
            if np.abs(values).max(initial=0) < _FARTHEST:
                return values
            inside[(np.abs(values) >= _FARTHEST).any(axis=1)] = False
            return values.clip(-_FARTHEST, _FARTHEST)

        rows = in_range(rows)
        if self.bounds is not None:
            inside &= self.bounds.contains(rows)
        if self.warp is not None:
            warped, slopes = self.warp.forward_with_slopes(rows)
            rows, log_jacobian = in_range(warped), log_jacobian + np.log(slopes).sum(axis=1)
        points = rows if self.affine.is_identity else in_range(self.affine.forward(rows))
        return Mapped(points, inside, log_jacobian)

    def warp_given(self, given: dict[int, float]) -> dict[int, float]:
        """Values by column index, after the warp."""
        if self.warp is None or not given:
            return given
        values = np.array([[*given.values()]]).clip(-_FARTHEST, _FARTHEST)
        return dict(zip(given, self.warp.take([*given]).forward(values)[0].tolist(), strict=True))

    def unwarp(self, warped: Floats, given: dict[int, float]) -> Floats:
        """The caller's rows. Rounding takes none out of bounds, and changes nothing `given`."""
        if self.warp is None:
            return warped
        rows = self.warp.inverse(warped)
        rows[:, [*given]] = [*given.values()]
        return rows if self.bounds is None else rows.clip(*self.bounds.corners)
