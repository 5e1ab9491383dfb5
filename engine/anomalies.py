"""P-values: how a row's density ranks among those of training rows that were held out."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.density import Calibration, HoldsRows
from engine.model import Model


class Unusual(NamedTuple):
    indices: Indices
    log_density: Floats
    p_value: Floats


class Calibrated:
    def __init__(self, model: Model, calibration: Calibration) -> None:
        table = model.able(HoldsRows).table
        self._ranked = np.argsort(calibration.scores, kind="stable")
        self._scores = calibration.scores[self._ranked]
        self._below = np.append(0, table.weights[self._ranked].cumsum())
        self._one_row = table.weights**2 @ (1 / table.counts)
        self.nbytes = 3 * self._scores.nbytes

    def p_values(self, rows: Floats, log_density: Floats) -> Floats:
        """The weight of the rows that score no higher, with the new row counted as one of them."""
        at_most = self._at_most(log_density) + self._one_row
        return np.asarray(at_most / (self._below[-1] + self._one_row))

    def most_unusual(self, limit: int) -> Unusual:
        """The distinct training rows with the lowest scores."""
        scores = self._scores[:limit]
        return Unusual(self._ranked[:limit], scores, self._at_most(scores).clip(0, 1))

    def _at_most(self, scores: Floats) -> Floats:
        return self._below[np.searchsorted(self._scores, scores, side="right")]
