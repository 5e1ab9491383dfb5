"""People favour some values over their neighbours, which no smooth density can show.

So a rounded column's axis may be cut into stretches, each of which gives one value: its *mark*.
The stretches are as wide as it takes for samples to have the favourites as often as the table does.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats, Indices
from engine.ensemble.average import Average
from engine.ensemble.codings import Coding
from engine.ensemble.sampling import Source
from engine.ensemble.training_set import TrainingSet

_DRAWS = 1 << 14
_MOST_DRAWN_VALUES = 1 << 20
_KNOTS = 128  # of a column's smooth CDF
_MOST_SEEN = 1000  # values
_MOST_NEW = 500  # marks for values that were not seen
_LEAST_GAIN = 5.0  # nats over the whole table, which chance hardly ever gives
_LEAST_SHARE = 0.2  # of the samples, that take values seen
_DISCOUNTS = (0, 0.25, 0.5, 0.75, 0.9, 1)
_RELIANCES = 1 - np.geomspace(1, 1e-3, 40)
_REACH = 0.15  # of the distance between the quartiles


def with_marks(average: Average, training: TrainingSet, rng: np.random.Generator) -> Average:
    """Densities stay as they are. Samples, quantiles and CDFs keep to the marks."""
    codings, drawn = list(average.encoding.codings), None
    for column, coding in enumerate(codings):
        if not (coding.has_axis and coding.step) or coding.cut is not None:
            continue
        values = training.table.rows[training.units, column]
        kept = _is_on_axis(coding, values)
        seen, ranks = np.unique(values[kept], return_inverse=True)
        if not 1 < len(seen) <= min(_MOST_SEEN, len(ranks) - 1):
            continue
        if drawn is None:
            count = min(_DRAWS, _MOST_DRAWN_VALUES // len(codings))
            drawn = Source(average, {}).draw(count, rng, rounds=False)
        smooth = drawn[_is_on_axis(coding, drawn[:, column]), column]
        if len(smooth) < _KNOTS:
            continue
        counts, weights = np.bincount(ranks), np.bincount(ranks, training.weights[kept])
        shares = _trusted(coding, seen, counts, smooth) * weights / weights.sum()
        if shares.sum() >= _LEAST_SHARE:
            codings[column] = _marked(coding, seen, shares, smooth)
    return replace(average, encoding=replace(average.encoding, codings=tuple(codings)))


def _is_on_axis(coding: Coding, values: Floats) -> Flags:
    return ~np.isnan(values) & ~np.isin(values, coding.levels)


def _trusted(coding: Coding, seen: Floats, counts: Indices, smooth: Floats) -> Floats:
    """For each value seen, the part of its share that it keeps. The smooth law gets the rest.

    Each count loses a discount, and all are then scaled by a reliance. The two are those under
    which the rows, left out one at a time, are likeliest.
    """
    levels, half = np.linspace(0, 1, _KNOTS), (coding.step or 0) / 2
    below, above = np.interp([seen - half, seen + half], np.quantile(smooth, levels), levels)
    expected = (above - below).clip(1e-9) * (counts.sum() - 1)
    best, trusted = _LEAST_GAIN, np.zeros(len(seen))
    for discount in _DISCOUNTS:
        share = (counts - discount).sum() / counts.sum()
        excess = (counts - 1 - discount).clip(0) / expected - share
        gains = np.log1p(_RELIANCES[:, None] * excess) @ counts
        if gains.max() > best:
            best, trusted = gains.max(), _RELIANCES[gains.argmax()] * (1 - discount / counts)
    return trusted


def _marked(coding: Coding, seen: Floats, shares: Floats, smooth: Floats) -> Coding:
    """What the `shares` of the values seen leave over goes to values spread over the smooth law."""
    new = coding.rounded(np.quantile(smooth, (np.arange(_MOST_NEW) + 0.5) / _MOST_NEW))
    marks, ranks = np.unique(np.append(seen, new), return_inverse=True)
    ends = np.bincount(
        ranks, np.append(shares, [(1 - shares.sum()) / len(new)] * len(new))
    ).cumsum()
    # A fence stays near its marks, or a small error in a share could leap a wide gap.
    middles = (marks[1:] + marks[:-1]) / 2
    reach = max(3 * np.median(np.diff(seen)), _REACH * np.ptp(np.quantile(smooth, [0.25, 0.75])))
    fences = np.quantile(smooth, ends[:-1].clip(0, 1)).clip(middles - reach, middles + reach)
    changes = {"marks": marks.tolist(), "fences": fences.tolist()}
    return Coding.model_validate(coding.model_dump() | changes)
