"""P-values: how a row's density ranks among those of training rows that were held out."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.density import Calibration, Exact, HoldsRows
from engine.model import Model

# Copies of a row up to this many, or this share of all rows, may be one error that was repeated.
_FEW_COPIES, _FEW_SHARE = 2, 0.005


class Unusual(NamedTuple):
    indices: Indices
    """Among the distinct training rows."""
    log_density: Floats
    p_value: Floats
    rows: list[list[int]] | None
    """Their numbers in the file, from 1. Models of format 1 do not know them."""


class Calibrated:
    """`calibration` is None for a model that holds no rows, which has reference scores instead."""

    def __init__(self, model: Model, calibration: Calibration | None) -> None:
        self._model = model
        if calibration is None:
            scores = self._own = model.able(Exact).reference_scores
            weights, counts = np.full(len(scores), 1 / len(scores)), np.ones(len(scores))
        else:
            table, scores = model.able(HoldsRows).table, calibration.scores
            weights, counts = table.weights, table.counts
            self._own = scores
            # Where repeats are common, a row's copies are evidence for it, as they should be.
            if np.count_nonzero(counts > 1) <= max(len(counts) // 10, 1):
                is_few = counts <= max(_FEW_COPIES, _FEW_SHARE * counts.sum())
                self._own = np.where(is_few, calibration.alone, scores)
        self._reference = _Shares(scores, weights)
        self._among_own = _Shares(self._own, weights)
        self._one_row = weights**2 @ (1 / counts)
        self.nbytes = 8 * scores.nbytes

    def p_values(self, rows: Floats, log_density: Floats) -> Floats:
        """The weight of the rows that score no higher, with the new row counted as one of them.

        A row that the model holds gets its held-out p-value, as in `most_unusual`.
        """
        scores = log_density.copy()
        if (has_gaps := np.isnan(rows).any(axis=1) & np.isfinite(scores)).any():
            scores[has_gaps] = self._model.able(Exact).comparable_scores(rows[has_gaps])
        chances = (self._reference.at_most(scores) + self._one_row) / (1 + self._one_row)
        if self._model.can(HoldsRows):
            found = self._model.able(HoldsRows).table.find(rows)
            chances[found >= 0] = self._among_own.at_most(self._own[found[found >= 0]])
        return np.asarray(chances)

    def most_unusual(self, limit: int) -> Unusual:
        """The distinct training rows that are least likely when held out."""
        table, indices = self._model.able(HoldsRows).table, self._among_own.order[:limit]
        scores = self._own[indices]
        return Unusual(indices, scores, self._among_own.at_most(scores), table.row_numbers(indices))


class _Shares:
    def __init__(self, scores: Floats, weights: Floats) -> None:
        self.order = np.argsort(scores, kind="stable")
        self._scores, totals = scores[self.order], weights[self.order].cumsum()
        self._below = np.append(0, totals / totals[-1])

    def at_most(self, scores: Floats) -> Floats:
        """The share of the weight whose score is no higher than each of `scores`."""
        return self._below[np.searchsorted(self._scores, scores, side="right")]
