"""Corrects a small member's shares of the categories, by rows that it mostly did not see.

Few rows cannot show how rare a level is in a component. So each column's shares are first made
sharper, and then blended with the table's own as far as other rows call for. A column that the
others decide stays sharp, and one that has nothing to do with them becomes the table's.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Indices
from engine.ensemble.mixture import Mixture, log_sum
from engine.ensemble.points import GAP, Points, indicators

_ROWS = 384
_STEPS = 4
_FIRST_BLEND, _LEAST_BLEND = 0.1, 1e-5
_ERRORS = 0.015  # of the rows, which may fit no component and still call for no blending


def with_tested_shares(mixture: Mixture, points: Points, levels: Indices) -> Mixture:
    """`points` are in random order, and `levels` has each category's number of levels."""
    if not len(levels):
        return mixture

    def by_column(values: Floats) -> Floats:
        """At each level, the sum over its column's."""
        return np.add.reduceat(values, levels.cumsum() - levels, axis=-1).repeat(levels, axis=-1)

    counts = np.bincount(points.codes[points.codes != GAP], minlength=levels.sum())
    overall = counts.astype(float) + 0.1
    overall /= by_column(overall)
    sharp = np.exp(2 * mixture.log_shares) / overall
    sharp /= by_column(sharp)

    values, codes = points.take(slice(_ROWS))
    by_axes = mixture.log_terms(Points.of(values))
    marks, blends = indicators(codes, len(overall)), np.full(len(overall), _FIRST_BLEND)
    for _ in range(_STEPS):  # of EM
        shares = (1 - blends) * sharp + blends * overall
        terms = by_axes + marks.T @ np.log(shares).T
        tallies = (marks @ np.exp(terms - log_sum(terms)[:, None])).T
        blended = (tallies * blends * overall / shares).sum(axis=0)
        blends = by_column(blended) / by_column(tallies.sum(axis=0)).clip(1)
    blends = (blends - _ERRORS).clip(_LEAST_BLEND)
    return replace(mixture, log_shares=np.log((1 - blends) * sharp + blends * overall))
