"""The generators of a model, and all that depends on their positions alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.bounds import BoxBounds
from engine.data.row_map import RowMap
from engine.data.validation import LARGEST
from engine.data.weighted_rows import WeightedRows
from engine.errors import UnfitError
from engine.nearest import NeighbourIndex, choose_search
from engine.nearest.pairs import Pairs
from engine.nearest.scaling import Float32Scaling
from engine.nearest.tree_order import tree_order

_RESOLUTION = 2.0**-60  # in units of the scaling, like the next
_REACH = 2.0**55
LOCAL_NEIGHBOUR = 5


class Located(NamedTuple):
    points: Floats
    cell: Indices
    squares: Floats
    """Squared distances to the cells' generators."""


class Generators:
    """`originals` has the caller's rows. All else, `table` and `bounds` too, follows the warp."""

    def __init__(
        self, originals: WeightedRows, row_map: RowMap, order: Indices | None = None
    ) -> None:
        self.originals, self.row_map = originals, row_map
        table, bounds = originals, row_map.bounds
        if (warp := row_map.warp) is not None:
            table = replace(table, rows=warp.forward(table.rows))
            bounds = bounds and BoxBounds(*warp.forward(np.array(bounds.corners)))
        self.table, self.transform, self.bounds = table, row_map.affine, bounds
        self.linear_map = RowMap(self.transform, bounds)
        self.points = self.transform.forward(table.rows)
        self.count, self.dimensions = len(self.points), int(self.points.shape[1])
        self.log_weights = np.log(table.weights)
        self.scaling = Float32Scaling.of(self.points)
        self._check_range()
        self.order = tree_order(self.scaling(self.points)) if order is None else order

    @classmethod
    def of(cls, table: WeightedRows, row_map: RowMap) -> Self:
        """Also merges the rows that the transform, or a device, could not tell apart."""
        points = row_map.forward(table.rows).points
        step = _RESOLUTION * max(Float32Scaling.of(points).unit, 1 / LARGEST)
        return cls(table.merged(np.round(points / step)), row_map)

    @cached_property
    def search(self) -> NeighbourIndex:
        return choose_search(self.points, self.scaling, self.order)

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.points, self.scaling.centre)

    def locate(self, points: Floats) -> Located:
        cell, squares = self.search.nearest(points, 1)
        return Located(points, cell[:, 0], squares[:, 0])

    def neighbours(self, points: Floats, count: int, *without: Indices) -> tuple[Indices, Floats]:
        """The `count` nearest generators, or all there are, and their squared distances.

        Each array in `without` names one more generator for each point to pass over.
        """
        found, squares = self.search.nearest(points, min(count + len(without), self.count))
        unwanted = np.zeros(found.shape, dtype=bool)
        for excluded in without:
            unwanted |= found == excluded[:, None]
        kept = np.argsort(unwanted, axis=1, kind="stable")[:, : found.shape[1] - len(without)]
        return np.take_along_axis(found, kept, 1), np.take_along_axis(squares, kept, 1)

    def local_scales(self, cells: Indices, *without: Indices) -> Floats:
        """What a local bandwidth is a multiple of: the distance to the fifth neighbour."""
        squares = self.neighbours(self.points[cells], LOCAL_NEIGHBOUR, cells, *without)[1]
        return np.sqrt(squares[:, -1])

    def inverse_radii(
        self, cells: Indices, points: Floats, cast: Callable[[Floats], Floats] | None = None
    ) -> Floats:
        """1 / l for the rays from the generators `cells` through `points`.

        `cast` takes their directions and meets the other generators, if not all are to be met here.
        """
        offsets = points - self.points[cells]
        sigma = offsets / np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-300)
        inverses = cast(sigma) if cast else self.pairs.inverse_radii(cells, sigma)
        if self.bounds is None:
            return inverses
        exits = self.bounds.inverse_radii(self.table.rows[cells], self.transform.pull(sigma))
        return np.maximum(inverses, exits)

    def displaced(self, cells: Indices, offsets: Floats) -> Floats:
        """The rows, as in `table`, that lie at `offsets` from the generators `cells`."""
        if self.transform.drops_dimensions:
            return self.transform.centre + self.transform.pull(self.points[cells] + offsets)
        return self.table.rows[cells] + self.transform.pull(offsets)

    def _check_range(self) -> None:
        if self.scaling.unit < 1 / LARGEST:
            raise UnfitError("The rows differ by less than 1e-100. Rescale the data.")
        widths = np.inf if self.bounds is None else self.bounds.extents / self.transform.scales
        if np.min(widths) < self.scaling.unit / _REACH:
            raise UnfitError("The bounds are 1e16 times thinner than the data's scale. Widen them.")
        sizes = np.maximum(
            self.points.max(axis=0) - self.scaling.centre,
            self.scaling.centre - self.points.min(axis=0),
        )
        if not sizes.max() <= _REACH * self.scaling.unit:
            row = self.originals.rows[np.abs(self.scaling(self.points)).max(axis=1).argmax()]
            raise UnfitError(
                f"The row with the value {row[np.abs(row).argmax()]:.6g} lies over 1e16 times "
                "farther out than most. If that is a code for a missing value, drop the row; "
                "otherwise fit the logarithms."
            )
