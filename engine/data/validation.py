"""What can be refused before a fit starts, in one pass over the data."""

import numpy as np

from engine.arrays import Floats
from engine.data.bounds import bounds_of
from engine.errors import UnfitError
from engine.options import Ball, Box, Options, Pca
from engine.pointwise.generators import LARGEST


def check(rows: Floats, weights: Floats | None, options: Options) -> None:
    """`rows` (any, columns) and `weights` are finite, and some weight is positive."""
    columns = rows.shape[1]
    counted = rows if weights is None or weights.all() else rows[weights > 0]
    if max(counted.max(), -counted.min()) > LARGEST:
        too_large = (np.abs(rows) > LARGEST) & (True if weights is None else weights[:, None] > 0)
        row, column = np.argwhere(too_large)[0]
        raise UnfitError(
            f"Row {row + 1}, column {column + 1} holds {rows[row, column]:.6g}, and values may be "
            "at most 1e100 in size. Rescale the data."
        )
    if isinstance(options.transform, Pca) and options.transform.pca > columns:
        raise UnfitError(f"PCA cannot keep {options.transform.pca} of {columns} dimensions.")
    check_bounds(rows, weights, options.bounds)
    if (counted == counted[0]).all():
        check_one_generator(options)


def check_one_generator(options: Options) -> None:
    needs_spread = options.estimator != "vde" and isinstance(options.bandwidth, str)
    if needs_spread or options.local_bandwidth or options.transform not in (None, "none"):
        raise UnfitError(
            "The data has no spread: all of its rows that have weight are the same. "
            "Give a number as the bandwidth, with no transform and no local bandwidth."
        )


def check_bounds(rows: Floats, weights: Floats | None, bounds: Box | Ball | None) -> None:
    if bounds is None:
        return
    numbers = [*bounds.lower, *bounds.upper] if isinstance(bounds, Box) else bounds.center
    numbers = [*numbers, bounds.radius] if isinstance(bounds, Ball) else numbers
    if any(abs(number or 0) > LARGEST for number in numbers):
        raise UnfitError("Bounds may be at most 1e100 in size. For an open side, give null.")
    bounds = bounds_of(bounds)
    assert bounds is not None
    if len(bounds.extents) != rows.shape[1]:
        raise UnfitError(
            f"The bounds have {len(bounds.extents)} dimensions, and the data has {rows.shape[1]}."
        )
    outside = ~bounds.contains(rows) & (True if weights is None else weights > 0)
    if outside.any():
        row, others = outside.argmax(), np.count_nonzero(outside) - 1
        values = ", ".join(f"{value:.6g}" for value in rows[row, :6])
        raise UnfitError(
            f"Row {row + 1} ({values}{', …' * (rows.shape[1] > 6)}) lies outside the bounds"
            + (f", like {others} more" if others else "")
            + ". Widen the bounds, or drop such rows."
        )
