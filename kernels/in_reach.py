"""Finds the branches of the tree that a narrow kernel's rays can reach from each cell."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kernels.layout import BRANCH, Floats, Indices, ceil_div
from kernels.points import Points
from kernels.tree import Tree, close_share

if TYPE_CHECKING:
    from kernels.device import Buffer

_WORTH_LISTING = 0.7  # of all branches; with more, distances to all generators are as quick


class InReach:
    """For the cells at the positions `own`, whose rays end at the inverse radii `floors`."""

    def __init__(self, tree: Tree, own: Indices, floors: Floats) -> None:
        device, self._branches = tree.device, ceil_div(tree.count, BRANCH)
        self._device, self._floors, counts = device, device.floats(floors), device.empty(len(own))
        self.lists, self._leaves = (device.empty(len(own) * self._branches) for _ in range(2))
        device.each_team(
            device.kernel("in_reach"),
            len(own),
            *(*tree.arguments, close_share(tree.dimensions)),
            *(device.integers(own), self._floors, self._branches),
            *(self.lists, self._leaves, counts),
        )
        self.width = int(device.read_integers(counts, len(own)).max())
        """The length of the longest list."""

    @property
    def spares_work(self) -> bool:
        return self.width <= _WORTH_LISTING * self._branches

    def branches_of(self, cell: int) -> Indices:
        listed = self._device.read(self.lists, self.width, start=cell * self._branches)
        return listed.view("int32").astype(int)

    def distances(self, points: Points, rows: Floats, too_close: Floats) -> Buffer:
        """As the rough `Points.distances`, for the listed branches alone."""
        device, length = self._device, self.width * BRANCH
        distances = device.empty(len(rows) * length)
        device.each(
            device.kernel("in_reach", "distances_in_reach"),
            length // device.shape.lanes,
            len(rows),
            *(device.floats(rows), points.high, points.dimensions),
            *(self.lists, self._leaves, self._branches, self.width),
            *(self._floors, device.floats(too_close), distances),
        )
        return distances
