"""The ways in which a table may be transformed, and the generators that each gives."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.data.affine import fit_affine, free_parameters
from engine.data.bounds import bounds_of
from engine.data.moments import Moments
from engine.data.row_map import RowMap
from engine.data.warps import WarpKind, fit_warp
from engine.data.weighted_rows import WeightedRows
from engine.data.wild_values import is_tame
from engine.options import Ball, Options, TransformName
from engine.pointwise.generators import Generators

_MOST_COLUMNS_TO_WHITEN = 1024
_MOST_COLUMNS_TO_WARP = 256
_FEWEST_ROWS_TO_WARP = 30
_SPIKE = 0.15  # of a column's rows, on one value
_WARPS: tuple[WarpKind, ...] = ("log", "asinh", "quantile")


class Recipe(NamedTuple):
    """A warp, if any, and the linear map that follows it."""

    linear: TransformName
    warp: WarpKind | None = None

    @property
    def transform(self) -> TransformName:
        return "warp" if self.warp else self.linear

    def free_parameters(self, generators: Generators) -> float:
        """How many numbers it has learnt from the data."""
        knots = min(math.sqrt(generators.table.effective_size) / 2, 64)
        a_column = {None: 0, "log": 1, "asinh": 2, "quantile": knots}[self.warp]
        columns = generators.dimensions
        return free_parameters(self.linear, columns) + a_column * columns

    def generators(self, table: WeightedRows, options: Options) -> Generators:
        """Only under the bandwidth `auto` are wild values kept out of the scaling."""
        tame = _tame(table) if options.bandwidth == "auto" else table
        warp = self.warp and fit_warp(self.warp, _without_spikes(tame.rows), tame.weights)
        moments = Moments(tame if warp is None else replace(tame, rows=warp.forward(tame.rows)))
        # A warp can lay rows in a plane, as it does an amount beside its logarithm.
        linear = self.linear if warp is None or moments.fills_space else "standardize"
        row_map = RowMap(fit_affine(linear, moments), bounds_of(options.bounds), warp)
        return Generators.of(table, row_map)


def recipes_for(table: WeightedRows, options: Options) -> list[Recipe]:
    """All that the options leave open, the plainest first."""
    rows, columns = table.rows.shape
    if options.transform not in (None, "warp"):
        return [Recipe(options.transform)]
    if options.transform is None and (rows < 4 or not options.is_searched):
        return [Recipe("none")]
    linear: list[TransformName] = ["standardize"]
    if 2 < 2 * columns < rows and columns <= _MOST_COLUMNS_TO_WHITEN:
        linear += ["whiten"] if Moments(_tame(table)).fills_space else []
    warped = [Recipe(each, warp) for warp in _WARPS for each in linear]
    if options.transform == "warp":
        return warped
    may_warp = rows >= _FEWEST_ROWS_TO_WARP and columns <= _MOST_COLUMNS_TO_WARP
    return [
        Recipe("none"),
        *(Recipe(each) for each in linear if columns > 1),
        *(warped if may_warp and not isinstance(options.bounds, Ball) else []),
    ]


def _without_spikes(rows: Floats) -> Floats:
    """With a gap for each value that many rows share, if others are left to shape a warp.

    A warp would gain by stretching there, and whether a row has that value would drown all else.
    """
    kept = rows.copy()
    for column in kept.T:
        values, counts = np.unique(column, return_counts=True)
        is_spike = counts > max(_SPIKE * len(column), 1)
        if np.count_nonzero(~is_spike) > 1:
            column[np.isin(column, values[is_spike])] = np.nan
    return kept


def _tame(table: WeightedRows) -> WeightedRows:
    return table.take(np.flatnonzero(is_tame(table.rows)))
