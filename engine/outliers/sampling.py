"""Draws the few rows that a member learns from, and recognises their repeats."""

import numpy as np

from engine.arrays import Floats, Indices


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


def keys_of(rows: Floats) -> list[bytes]:
    """Equal for rows that are equal, gaps included."""
    plain = np.where(np.isnan(rows), np.nan, rows + 0.0)  # adding 0 turns −0 into 0
    return [row.tobytes() for row in plain]
