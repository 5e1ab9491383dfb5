"""Chooses how rays find their walls, by counting what each path does in a few cells.

Nothing is timed, so the same data and seed always take the same path on one kind of device. Costs
are in tests of one ray against one generator by the plain cast, and were fitted on a CPU.
"""

from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, ceil_div
from engine.pointwise.generators import Generators
from engine.pointwise.volumes.caster import Caster, CastRequest, Path
from engine.pointwise.volumes.device_generators import suits_gram
from kernels.casting import Tally
from kernels.layout import BRANCH, DIRECTION_STEP
from kernels.tree import MOST_DIMENSIONS

_PROBES = 32
_WORTH_COUNTING = 2048  # generators
_TREE_ON_A_GPU = 4  # a guess at what barriers and idle lanes cost there


class Cost(NamedTuple):
    """Of one cell."""

    a_launch: float
    a_direction: float

    def of(self, launches: float, directions: float) -> float:
        return self.a_launch * launches + self.a_direction * directions


def probe_cells(generators: Generators) -> Indices:
    """A few cells from all over the tree."""
    count = min(_PROBES, ceil_div(generators.count, 64))
    places = (np.arange(count) + 0.5) / count * generators.count
    return np.asarray(generators.order[places.astype(int)])


class Paths:
    """What each path costs in cells like `cells`, along directions like the `caster`'s."""

    def __init__(self, caster: Caster, cells: CastRequest) -> None:
        if caster.directions > DIRECTION_STEP:
            caster = Caster(caster.origins, caster.sigma[:DIRECTION_STEP])
        self._caster, self._cells, self._generators = caster, cells, caster.on_device.generators

    def cheapest(self, launches: float, directions: float) -> tuple[Path, float]:
        """For a cell that casts so many directions in so many launches; and its cost."""
        costs: dict[Path, float] = {"plain": self.plain.of(launches, directions)}
        if self._generators.count >= _WORTH_COUNTING:
            if self._generators.dimensions <= MOST_DIMENSIONS:
                costs["tree"] = self.tree.of(launches, directions)
            may_spare = self._caster.reads_tables() and self._caster.lists_branches(self._cells)
            if may_spare or min(costs.values()) > self.plain.a_launch * launches:
                costs["pruned"] = self.pruned.of(launches, directions)
        return min(costs.items(), key=lambda each: each[1])

    @property
    def plain(self) -> Cost:
        count, dimensions = self._generators.count, self._generators.dimensions
        a_distance = 6 + (3 if suits_gram(self._generators) else 1) * dimensions
        return Cost(count * a_distance, 2 * count)

    @cached_property
    def pruned(self) -> Cost:
        count, dimensions = self._generators.count, self._generators.dimensions
        branches, tested, cast = self._count("pruned").tolist()
        projecting = 4 * (dimensions + 16) * len(self._caster.origins.all)
        a_direction = 1400 + projecting + 8 * branches + 120 * tested + 140 * cast
        return Cost(BRANCH * branches * (self.plain.a_launch / count + 40) + 4e5, a_direction)

    @cached_property
    def tree(self) -> Cost:
        return Cost(0, self.among_leaves(self._count("tree")))

    def among_leaves(self, counts: Floats) -> float:
        """The cost of what the path "tree" or "near" has counted."""
        dimensions, (measured, tested, cast) = self._generators.dimensions, counts.tolist()
        if self._caster.reads_tables():
            cost = (4400 + 100 * dimensions) * measured + 110 * tested + 80 * cast
        else:
            cost = (3400 + 100 * dimensions) * measured + (44 + 20 * dimensions) * (tested + cast)
        is_gpu = self._caster.on_device.device.shape.for_gpu
        return float(cost * (_TREE_ON_A_GPU if is_gpu else 1))

    def _count(self, path: Path) -> Floats:
        """For one cell and one direction."""
        tally = Tally(self._caster.on_device.device)
        deque(self._caster.against_all(self._cells, path, tally), maxlen=0)
        return tally.read() / len(self._cells.own) / self._caster.directions
