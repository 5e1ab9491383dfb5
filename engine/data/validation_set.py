"""The held-out rows by which a search judges, made proof against repeated and rounded values."""

import numpy as np

from engine.arrays import Floats, ceil_div
from engine.pointwise.generators import Generators

_FEWEST, _MOST = 640, 1024
_SHARE = 1 / 12  # of the generators, within those limits
_HEAVIEST = 4  # times the median weight
_SAMPLE = 4096


class ValidationSet:
    """Whole generators are left out, so that no row is scored by its own copies."""

    def __init__(self, generators: Generators, seed: int) -> None:
        rng, table = np.random.default_rng([seed, 2]), generators.table
        # One value that most rows repeat must not choose the bandwidth alone.
        shares = np.minimum(table.weights, _HEAVIEST * np.median(table.weights))
        self.left_out = np.arange(generators.count)
        wanted = int(np.clip(_SHARE * generators.count, _FEWEST, _MOST))
        if generators.count > wanted:
            marks = (np.arange(wanted) + rng.random()) / wanted
            shuffled = rng.permutation(generators.count)
            ends = shares[shuffled].cumsum()
            picked = shuffled[np.searchsorted(ends, marks * ends[-1])]
            self.left_out, times = np.unique(picked, return_counts=True)
            shares = times.astype(float)
        self.weights: Floats = shares / shares.sum()

        # A rounded value stands for any near it. Otherwise a kernel would gain by shrinking
        # on to the grid.
        exact = table.rows[self.left_out]
        rows = exact + rng.uniform(-0.5, 0.5, exact.shape) * rounding_steps(table.rows)
        if generators.bounds is not None:
            rows = np.where(generators.bounds.contains(rows)[:, None], rows, exact)
        self.points = generators.transform.forward(rows)


def rounding_steps(rows: Floats) -> Floats:
    """Each column's smallest step, if many of its values repeat, and otherwise 0."""
    gaps = np.diff(np.sort(rows[:: ceil_div(len(rows), _SAMPLE)], axis=0), axis=0)
    steps = np.where(gaps > 0, gaps, np.inf).min(axis=0, initial=np.inf)
    is_rounded = (np.count_nonzero(gaps == 0, axis=0) > len(gaps) / 10) & (steps < np.inf)
    return np.where(is_rounded, steps, 0.0)
