"""Origins for float32 projections.

A projection is off by about 2⁻²⁴ of its point's distance from the origin, which ruins the wall
between two generators that are much closer than that to each other. Such close pairs are cast from
float64 differences. Where they would be many, as in tight clusters, a tree node gets an origin of
its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats, Indices
from engine.nearest.scaling import Float32Scaling, middle
from engine.nearest.tree_order import first_half
from engine.pointwise.volumes.device_generators import DeviceGenerators, suits_gram
from kernels.in_reach import InReach
from kernels.layout import LEAF
from kernels.points import Points
from kernels.tree import close_share

if TYPE_CHECKING:
    from kernels.device import Buffer

_PROBES = 32


@dataclass(frozen=True, eq=False)
class LocalOrigin:
    """The origin for the cells from `start` to `stop` in tree order."""

    start: int
    stop: int
    scaling: Float32Scaling

    def too_close(self, on_device: DeviceGenerators, cells: Indices) -> Floats:
        """The squared distance within which each cell's neighbours are close pairs."""
        generators = on_device.generators
        share = close_share(generators.dimensions)
        from_origin = np.linalg.norm(self.scaling(generators.points[cells]), axis=1)
        from_centre = np.linalg.norm(on_device.scaled(cells), axis=1)  # distances have 48 bits
        return np.asarray(np.maximum(share * (from_origin + 2.0**-22 * from_centre), 1e-15) ** 2)


class Origins:
    def __init__(self, on_device: DeviceGenerators) -> None:
        self.on_device, self._generators = on_device, on_device.generators

    @cached_property
    def all(self) -> list[LocalOrigin]:
        whole = LocalOrigin(0, self._generators.count, self._generators.scaling)
        return _split(self.on_device, whole)

    def points_in(self, origin: LocalOrigin) -> Points:
        generators = self._generators
        if origin.scaling is generators.scaling:
            return self.on_device.points
        return Points(self.on_device.device, origin.scaling(generators.points[generators.order]))

    def distances(
        self, origin: LocalOrigin, points: Points, cells: Indices, in_reach: InReach | None
    ) -> Buffer:
        """Squared, from `cells` to `points_in(origin)`, and right for all but close pairs.

        Where a Gram matrix may be stored they are its entries, so that losing it changes no result.
        """
        if suits_gram(self._generators):
            return self.on_device.distances(cells)
        rows = origin.scaling(self._generators.points[cells])
        if in_reach:
            return in_reach.distances(points, rows, origin.too_close(self.on_device, cells))
        return points.distances(rows, rough=True)


def _split(on_device: DeviceGenerators, origin: LocalOrigin) -> list[LocalOrigin]:
    generators, size = on_device.generators, origin.stop - origin.start
    if size <= 4 * LEAF or not _is_crowded(on_device, origin):
        return [origin]
    cut = origin.start + first_half(size)
    return [
        part
        for start, stop in ((origin.start, cut), (cut, origin.stop))
        for centre in [middle(generators.points[generators.order[start:stop]])]
        for part in _split(
            on_device, LocalOrigin(start, stop, Float32Scaling(centre, on_device.unit))
        )
    ]


def _is_crowded(on_device: DeviceGenerators, origin: LocalOrigin) -> bool:
    """Whether close pairs, at n operations a test, would add much to the cast."""
    generators = on_device.generators
    probes = generators.order[np.linspace(origin.start, origin.stop - 1, _PROBES).astype(int)]
    squares = on_device.read_distances(probes)[:, : generators.count]
    close = np.count_nonzero(squares <= origin.too_close(on_device, probes)[:, None]) / _PROBES - 1
    return bool(close > max(2, min(generators.count / (32 * generators.dimensions), 256)))
