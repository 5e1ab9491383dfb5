"""Linear maps from the caller's rows to the points that an estimator sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.data.moments import Moments
from engine.errors import UnfitError
from engine.options import Pca, TransformName


@dataclass(frozen=True, eq=False)
class AffineMap:
    """point = (row − centre) / scales @ axes. With no axes, the columns stay as they are."""

    centre: Floats
    scales: Floats
    axes: Floats | None = None

    def forward(self, rows: Floats) -> Floats:
        return rows if self.is_identity else self.push(rows - self.centre)

    def push(self, moves: Floats) -> Floats:
        """Differences of rows as differences of points."""
        return moves / self.scales if self.axes is None else moves / self.scales @ self.axes

    def pull(self, moves: Floats) -> Floats:
        """Differences of points as differences of rows."""
        return (moves if self.axes is None else moves @ self._inverse_axes) * self.scales

    @property
    def drops_dimensions(self) -> bool:
        return self.axes is not None and self.axes.shape[1] < len(self.axes)

    @cached_property
    def log_jacobian(self) -> float:
        """What a log density of points gains as one of rows."""
        return float(np.log(self._stretches).sum() - np.log(self.scales).sum())

    def longest_push(self, extents: Floats) -> float:
        """An upper bound on the pushed length of any move within ±`extents`."""
        return float(np.hypot.reduce(extents / self.scales) * self._stretches.max())

    @cached_property
    def is_identity(self) -> bool:
        return self.axes is None and not self.centre.any() and bool((self.scales == 1).all())

    @cached_property
    def _stretches(self) -> Floats:
        return np.ones(1) if self.axes is None else np.asarray(np.linalg.svdvals(self.axes))

    @cached_property
    def _inverse_axes(self) -> Floats:
        assert self.axes is not None
        return np.asarray(np.linalg.pinv(self.axes))


def fit_affine(name: TransformName, moments: Moments) -> AffineMap:
    ones = np.ones_like(moments.mean)
    if name == "none":
        return AffineMap(np.zeros_like(ones), ones)
    if isinstance(name, Pca):
        _, axes = moments.principal_axes(ones)
        return AffineMap(moments.mean, ones, np.ascontiguousarray(axes[:, : name.pca]))
    if name == "standardize":
        return AffineMap(moments.mean, moments.scales)
    if not moments.fills_space:
        raise UnfitError(
            "The data cannot be whitened, since it lies in a plane: it has a constant column, "
            "a column that follows from others, or no more distinct rows than columns. "
            'Drop such columns, or use the transform "standardize" or {"pca": k}.'
        )
    widths, axes = moments.correlation_axes
    return AffineMap(moments.mean, moments.scales, axes / widths @ axes.T)


def free_parameters(name: TransformName, columns: int) -> int:
    """How many numbers a transform learns from the data, besides an overall scale."""
    if name == "whiten":
        return columns * (columns + 1) // 2 - 1
    return columns - 1 if name == "standardize" else 0
