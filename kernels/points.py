"""Generators on a device, and their distances to other rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kernels.layout import BRANCH, Floats, blocked, ceil_div, low_part, pad_rows

if TYPE_CHECKING:
    from kernels.device import Buffer, Device

_ROWS = 8  # as in distances.cl


class Points:
    """`points` (count, dimensions) should lie around 0, at a scale near 1.

    `precise` keeps 48 bits of each coordinate instead of 24, at twice the cost.
    """

    def __init__(self, device: Device, points: Floats, *, precise: bool = False) -> None:
        rows = pad_rows(points, BRANCH)
        self.device = device
        self.count, self.dimensions = points.shape
        self.padded = len(rows)
        self.high = device.floats(blocked(rows, device.shape.width))
        self.low = device.floats(blocked(low_part(rows), device.shape.width)) if precise else None

    @property
    def batch(self) -> int:
        """How many rows of distances to hold at once."""
        return self.device.shape.rows_a_launch(self.padded)

    def distances(self, rows: Floats, *, rough: bool = False) -> Buffer:
        """Squared distances, [len(rows)][padded]. `rough` ones use 24 bits of each coordinate."""
        device, low = self.device, None if rough else self.low
        distances = device.empty(len(rows) * self.padded)
        device.each(
            device.kernel("distances"),
            self.padded // device.shape.lanes,
            ceil_div(len(rows), _ROWS),
            device.floats(rows),
            None if low is None else device.floats(low_part(rows)),
            len(rows),
            self.high,
            low,
            self.padded,
            self.dimensions,
            distances,
        )
        return distances
