"""What can be refused before a fit starts, in one pass over the data."""

import numpy as np

from engine.arrays import Floats
from engine.data.bounds import bounds_of
from engine.errors import UnfitError
from engine.options import Ball, Box, Options, Pca

LARGEST = 1e100
"""Of a value in the data; its inverse is the least spread."""


def check(rows: Floats, weights: Floats | None, options: Options) -> None:
    """`rows` (any, columns) are finite or gaps. `weights` are finite, and some are positive."""
    columns = rows.shape[1]
    counted = rows if weights is None or weights.all() else rows[weights > 0]
    if max(np.fmax.reduce(counted, None), -np.fmin.reduce(counted, None)) > LARGEST:
        too_large = (np.abs(rows) > LARGEST) & (True if weights is None else weights[:, None] > 0)
        row, column = np.argwhere(too_large)[0]
        raise UnfitError(
            f"Row {row + 1}, column {column + 1} holds {rows[row, column]:.6g}, and values may be "
            "at most 1e100 in size. Rescale the data."
        )
    if isinstance(options.transform, Pca) and options.transform.pca > columns:
        raise UnfitError(f"PCA cannot keep {options.transform.pca} of {columns} dimensions.")
    check_bounds(rows, weights, options.bounds)


def check_bounds(rows: Floats, weights: Floats | None, bounds: Box | Ball | None) -> None:
    if bounds is None:
        return
    numbers = [*bounds.lower, *bounds.upper] if isinstance(bounds, Box) else bounds.center
    numbers = [*numbers, bounds.radius] if isinstance(bounds, Ball) else numbers
    if any(abs(number or 0) > LARGEST for number in numbers):
        raise UnfitError("Bounds may be at most 1e100 in size. For an open side, give null.")
    shape = bounds_of(bounds)
    assert shape is not None
    if len(shape.extents) != rows.shape[1]:
        raise UnfitError(
            f"The bounds have {len(shape.extents)} dimensions, and the data has {rows.shape[1]}."
        )
    outside = ~shape.contains(rows) & (True if weights is None else weights > 0)
    if outside.any():
        row, others = outside.argmax(), np.count_nonzero(outside) - 1
        values = ", ".join(f"{value:.6g}" for value in rows[row, :6])
        raise UnfitError(
            f"Row {row + 1} ({values}{', …' * (rows.shape[1] > 6)}) lies outside the bounds"
            + (f", like {others} more" if others else "")
            + ". Widen the bounds, or drop such rows."
        )
