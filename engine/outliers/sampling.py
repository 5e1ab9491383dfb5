"""Draws the few rows that a member learns from, and recognises their repeats."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.validation_set import rounding_steps

_EXCEPTIONS = 0.03  # of a column's values


def draw_rows(total: int, weights: Floats | None, count: int, rng: np.random.Generator) -> Indices:
    """Up to `count` rows in random order, to be taken as of equal weight.

    Only a row with over 1 / `count` of the weight comes twice.
    """
    if weights is None:
        return rng.choice(total, min(total, count), replace=False)
    order = rng.permutation(total)
    ends = (weights[order] / weights.max()).cumsum()
    marks = (np.arange(count) + rng.uniform(0.01, 0.99)) * (ends[-1] / count)
    return rng.permutation(order[ends.searchsorted(marks)])


def spread_over_steps(values: Floats, rng: np.random.Generator) -> Floats:
    """Rounded values would make spikes, beside which a count of 1 is very far from one of 2.

    A column that is all but constant has no step: its exceptions are what is looked for.
    """
    steps = rounding_steps(values)
    for axis in np.flatnonzero(steps):
        counts = np.unique(values[~np.isnan(values[:, axis]), axis], return_counts=True)[1]
        steps[axis] *= counts.sum() - counts.max() > max(_EXCEPTIONS * counts.sum(), 2)
    return np.asarray(values + steps * rng.uniform(-0.5, 0.5, values.shape))


def keys_of(rows: Floats) -> list[bytes]:
    """Equal for rows that are equal, gaps included."""
    plain = np.where(np.isnan(rows), np.nan, rows + 0.0)  # adding 0 turns −0 into 0
    return [row.tobytes() for row in plain]
