"""Generators on a device: in tree order, in the scaling, and with 48 bits to a coordinate."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats, Indices, Singles
from engine.pointwise.generators import Generators
from engine.threads import blocks
from kernels.layout import BRANCH, round_up
from kernels.points import Points
from kernels.tree import Tree

if TYPE_CHECKING:
    from kernels.device import Buffer, Device

_FEW_GENERATORS, _MANY_DIMENSIONS = 1024, 64


def keeps_gram(generators: Generators, budget: int) -> bool:
    """Whether a fit stores its Gram matrix, with `budget` bytes for it."""
    count = generators.count
    return suits_gram(generators) and 4 * count * round_up(count, BRANCH) <= budget


def suits_gram(generators: Generators) -> bool:
    """Whether the matrix is small, or its entries are slower to compute than to fetch."""
    return generators.count <= _FEW_GENERATORS or generators.dimensions >= _MANY_DIMENSIONS


class DeviceGenerators:
    """`gram`, if there is one, spares the device the distances between generators."""

    def __init__(self, device: Device, generators: Generators, gram: Singles | None = None) -> None:
        self.device, self.generators = device, generators
        self.unit = generators.scaling.unit
        self.position = np.empty_like(generators.order)
        """Each generator's place in tree order."""
        self.position[generators.order] = np.arange(generators.count)
        self._gram = gram

    @cached_property
    def points(self) -> Points:
        return Points(self.device, self.scaled(self.generators.order), precise=True)

    @cached_property
    def tree(self) -> Tree:
        generators = self.generators
        points = generators.points.take(generators.order, axis=0)
        return Tree(self.device, points, generators.scaling.centre, self.unit)

    def scaled(self, cells: Indices) -> Floats:
        return self.generators.scaling(self.generators.points.take(cells, axis=0))

    def distances(self, cells: Indices) -> Buffer:
        """Squared, from each of `cells` to all generators in tree order."""
        if self._gram is None:
            return self.points.distances(self.scaled(cells))
        return self.device.floats(self._gram[self.position[cells]])

    def read_distances(self, cells: Indices) -> Singles:
        return self.device.read(self.distances(cells), len(cells), self.points.padded)

    def gram(self) -> Singles:
        """The Gram matrix G in its distance form, Gᵢᵢ + Gⱼⱼ − 2Gᵢⱼ, in tree order.

        It holds the same geometry, but float32 keeps close pairs that plain G would lose.
        """
        order = self.generators.order
        batches = blocks(len(order), self.points.batch)
        return np.concatenate([self.read_distances(order[batch]) for batch in batches])

    def gaps(self, cells: Indices) -> Floats:
        """Where `cells` lie in the bounds, as cut.cl reads it."""
        assert self.generators.bounds is not None
        return self.generators.bounds.gaps(self.generators.table.rows[cells], self._bounds_units)

    def moves(self, sigma: Floats) -> Floats:
        """The directions `sigma` in the bounds' coordinates."""
        return self.generators.transform.pull(sigma * self.unit) / self._bounds_units

    @cached_property
    def _bounds_units(self) -> Floats:
        assert self.generators.bounds is not None
        axes = self.generators.transform.pull(np.eye(self.generators.dimensions) * self.unit)
        return self.generators.bounds.units(np.abs(axes).max(axis=0))
