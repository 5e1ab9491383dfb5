"""The held-out rows by which choices are compared, proof against repeats and rounding."""

import numpy as np

from engine.arrays import Floats, ceil_div
from engine.data.bounds import Bounds
from engine.data.weighted_rows import WeightedRows
from engine.data.wild_values import is_tame

_FEWEST, _MOST = 640, 1024
_SHARE = 1 / 12  # of the distinct rows, within those limits
_HEAVIEST = 4  # times the median weight
_SAMPLE = 4096


class ValidationSet:
    """A row is left out with all of its copies, so that none is scored by itself.

    A row with a wild value is never among them, since it would outvote all the others.
    """

    def __init__(self, table: WeightedRows, bounds: Bounds | None, seed: int) -> None:
        rng = np.random.default_rng([seed, 2])
        self.left_out = np.flatnonzero(is_tame(table.rows))
        count, weights = len(self.left_out), table.weights[self.left_out]
        # One value that most rows repeat must not choose the bandwidth alone.
        shares = np.minimum(weights, _HEAVIEST * np.median(weights))
        wanted = int(np.clip(_SHARE * count, _FEWEST, _MOST))
        if count > wanted:
            marks = (np.arange(wanted) + rng.random()) / wanted
            shuffled = rng.permutation(count)
            ends = shares[shuffled].cumsum()
            picked = shuffled[np.searchsorted(ends, marks * ends[-1])]
            self.left_out, times = np.unique(self.left_out[picked], return_counts=True)
            shares = times.astype(float)
        self.weights: Floats = shares / shares.sum()

        # A rounded value stands for any near it. Otherwise a kernel would gain by shrinking
        # on to the grid.
        exact = table.rows[self.left_out]
        rows = exact + rng.uniform(-0.5, 0.5, exact.shape) * rounding_steps(table.rows)
        if bounds is not None:
            rows = np.where(bounds.contains(rows)[:, None], rows, exact)
        self.rows: Floats = rows


def rounding_steps(rows: Floats) -> Floats:
    """Each column's smallest step, if many of its values repeat, and otherwise 0."""
    gaps = np.diff(np.sort(rows[:: ceil_div(len(rows), _SAMPLE)], axis=0), axis=0)
    steps = np.where(gaps > 0, gaps, np.inf).min(axis=0, initial=np.inf)
    is_rounded = (np.count_nonzero(gaps == 0, axis=0) > len(gaps) / 10) & (steps < np.inf)
    return np.where(is_rounded, steps, 0.0)
