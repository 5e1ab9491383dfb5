"""The tree of bounding spheres over the generators, on a device. tree.cl gives the layout."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from kernels.layout import LEAF, Floats, blocked, ceil_div, level_starts, pad_rows

if TYPE_CHECKING:
    from kernels.device import Argument, Device

MOST_DIMENSIONS = 256
"""A leaf's coordinates must fit in local memory."""
_BLOCK_VALUES = 1 << 16
_STEPS = 12


def close_share(dimensions: int) -> float:
    """The share of its distance from the origin within which float32 loses a generator's walls.

    F goes as the nth power of a radius, so more dimensions need better walls.
    """
    return min(max(dimensions / 4096, 1e-3), 1 / 8)


class Tree:
    """Over `points` in tree order, which lie around `centre` at a scale near `unit`."""

    def __init__(self, device: Device, points: Floats, centre: Floats, unit: float) -> None:
        self.device = device
        self.count, self.dimensions = points.shape
        starts = level_starts(self.count)
        centres = np.zeros((3, starts[-1] // LEAF + 1, self.dimensions, LEAF), dtype=np.float32)
        radii = np.zeros(starts[-1] + LEAF)

        def place(first: int, rows: Floats, lost: Floats) -> None:
            for part, values in zip(centres, _three_parts(rows, lost), strict=True):
                families = blocked(pad_rows(values, LEAF), LEAF)
                part[first // LEAF :][: len(families)] = families

        step = LEAF * ceil_div(_BLOCK_VALUES, LEAF * self.dimensions)
        scaled = (points - centre) / unit
        for first in range(0, self.count, step):
            block = slice(first, first + step)
            place(first, scaled[block], _lost(points[block], centre) / unit)
        levels = [_spheres(scaled, LEAF**level) for level in range(1, len(starts))]
        self._leaves = levels[0]
        for start, (middles, sizes) in zip(starts[1:], levels, strict=True):
            place(start, middles, np.zeros_like(middles))
            radii[start : start + len(sizes)] = sizes
        self.arguments: tuple[Argument, ...] = (
            *(device.floats(centres), device.floats(radii), device.integers(starts)),
            *(len(starts) - 1, self.count, self.dimensions),
        )
        """TREE_ARGUMENTS of tree.cl."""

    def share_within(self, point: Floats, radius: float) -> float:
        """The share of the leaves that come within `radius` of `point`, both in the scaling."""
        middles, sizes = self._leaves
        return float(np.mean(np.linalg.norm(middles - point, axis=1) - sizes <= radius))


def _lost(points: Floats, centre: Floats) -> Floats:
    """What rounding takes from `points - centre` (Knuth's two-sum)."""
    rounded = points - centre
    moved = rounded - points
    return (points - (rounded - moved)) - (centre + moved)


def _three_parts(values: Floats, errors: Floats) -> tuple[Floats, Floats, Floats]:
    """The middle part keeps to a grid of 22 bits, so that close values subtract exactly."""
    high = values.astype(np.float32)
    grid = np.spacing(np.abs(high)).astype(np.float64) * 2.0**-22
    middle = np.round((values - high) / grid) * grid
    return high.astype(np.float64), middle, (values - high - middle) + errors


def _spheres(points: Floats, size: int) -> tuple[Floats, Floats]:
    """The centres and radii of spheres round each run of `size` points."""
    dimensions, whole = points.shape[1], len(points) // size * size
    step = size * ceil_div(_BLOCK_VALUES, size * dimensions)
    runs = [
        points[first : min(first + step, whole)].reshape(-1, size, dimensions)
        for first in range(0, whole, step)
    ]
    if whole < len(points):
        runs.append(points[None, whole:])
    centres, radii = zip(*map(_enclose, runs), strict=True)
    return np.concatenate(centres), np.concatenate(radii)


def _enclose(nodes: Floats) -> tuple[Floats, Floats]:
    """Nearly the smallest spheres: from the mean, each centre steps towards its farthest point."""
    means = np.full((1, nodes.shape[1]), 1 / nodes.shape[1]) @ nodes
    offsets, each = nodes - means, np.arange(len(nodes))
    squares, shifts = np.einsum("ijk,ijk->ij", offsets, offsets), np.zeros_like(means[:, 0])
    for step in range(_STEPS):
        farthest = (squares - 2 * (offsets @ shifts[:, :, None])[:, :, 0]).argmax(axis=1)
        shifts += (offsets[each, farthest] - shifts) / (step + 4)
    centres = means[:, 0] + shifts
    offsets = nodes - centres[:, None]
    radii = np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets).max(axis=1))
    return centres, radii + 2.0**-51 * np.linalg.norm(centres, axis=1)
