"""Finds the training row that is nearest to a query."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.warps import fit_warp
from engine.ensemble.encoding import Encoding
from engine.nearest import choose_search
from engine.nearest.scaling import Float32Scaling
from engine.nearest.tree_order import tree_order

_CORNERS = 8  # coordinates that keep a column's categories apart
_FARTHEST = 1e100


class Cells:
    """Numbers are standardised, and a gap lies at its column's middle."""

    def __init__(self, rows: Floats, encoding: Encoding) -> None:
        is_category = np.array([coding.is_category for coding in encoding.codings])
        self._numbers, self._categories = np.flatnonzero(~is_category), np.flatnonzero(is_category)
        self._scaling = fit_warp("linear", rows[:, self._numbers])
        points = self._points(rows)
        scaling = Float32Scaling.of(points)
        self._index = choose_search(points, scaling, tree_order(scaling(points)))

    def of(self, rows: Floats) -> Indices:
        return self._index.nearest(self._points(rows), 1)[0][:, 0]

    def _points(self, rows: Floats) -> Floats:
        numbers = self._scaling.forward(rows[:, self._numbers]).clip(-_FARTHEST, _FARTHEST)
        waves = np.cos((rows[:, self._categories, None] + 1) * np.arange(1, _CORNERS + 1)) / 2
        waves = waves.reshape(len(rows), _CORNERS * len(self._categories))
        return np.asarray(np.nan_to_num(np.hstack([numbers, waves])))
