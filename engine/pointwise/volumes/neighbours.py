"""Generators' nearest neighbours, found down the tree on a device and ranked in float64."""

from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices
from engine.nearest.product import ProductSearch
from engine.pointwise.generators import LOCAL_NEIGHBOUR
from engine.pointwise.volumes.device_generators import DeviceGenerators
from engine.threads import blocks
from kernels.neighbours import cast_one, nearest_others

_WORTH_A_TREE = 2048  # generators
_MOST_DIMENSIONS = 64  # in more, spheres seldom spare enough to beat a matrix product
_SPARE = 2  # more than are wanted, since float32 may swap near ties
_BLOCK_VALUES = 1 << 16
_PROBES = 8


class Neighbours:
    def __init__(self, on_device: DeviceGenerators) -> None:
        self._on_device, self._generators = on_device, on_device.generators
        count, dimensions = on_device.generators.points.shape
        self._has_tree = count >= _WORTH_A_TREE and dimensions <= _MOST_DIMENSIONS

    @cached_property
    def _product_is_faster(self) -> bool:
        """On a CPU, where a search would open much of the tree."""
        on_device, generators = self._on_device, self._generators
        break_even = 0.2 + 4 / generators.dimensions  # of the leaves
        if on_device.device.shape.for_gpu or break_even >= 1:
            return False
        own = np.linspace(0, generators.count - 1, _PROBES + 2).astype(np.intp)[1:-1]
        last = nearest_others(on_device.tree, own, LOCAL_NEIGHBOUR + _SPARE)[:, -1]
        points, others = (on_device.scaled(generators.order[each]) for each in (own, last))
        radii = np.linalg.norm(points - others, axis=1)
        share = np.mean(list(map(on_device.tree.share_within, points, radii)))
        return bool(share > break_even) and isinstance(generators.search, ProductSearch)

    def of(self, cells: Indices, count: int, *without: Indices) -> tuple[Indices, Floats]:
        """The `count` other generators nearest to each of `cells`, and their squared distances.

        Each array in `without` names one more generator for each cell to pass over.
        """
        generators = self._generators
        if not (self._has_tree and len(cells)) or self._product_is_faster:
            return generators.neighbours(generators.points[cells], count, cells, *without)
        on_device, wanted = self._on_device, count + len(without) + _SPARE
        near = generators.order[nearest_others(on_device.tree, on_device.position[cells], wanted)]
        squares, points = np.empty(near.shape), generators.points
        for block in blocks(len(cells), _BLOCK_VALUES // (wanted * generators.dimensions)):
            gaps = points.take(near[block], axis=0) - points.take(cells[block], axis=0)[:, None]
            squares[block] = np.einsum("ijk,ijk->ij", gaps, gaps)
        for excluded in without:
            squares[near == excluded[:, None]] = np.inf
        kept = squares.argsort(axis=1, kind="stable")[:, :count]
        return np.take_along_axis(near, kept, 1), np.take_along_axis(squares, kept, 1)

    def local_scales(self, cells: Indices, *without: Indices) -> Floats:
        """As `Generators.local_scales`."""
        return np.sqrt(self.of(cells, LOCAL_NEIGHBOUR, *without)[1][:, -1])

    def inverse_radii(self, own: Indices, sigma: Floats, left_out: Indices) -> Floats:
        """As `Pairs.inverse_radii`, to float32's precision."""
        if not self._has_tree:
            return self._generators.pairs.inverse_radii(own, sigma, left_out)
        on_device, position = self._on_device, self._on_device.position
        return cast_one(on_device.tree, position[own], position[left_out], sigma) / on_device.unit
