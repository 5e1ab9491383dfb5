"""What a column's values show about it: its range, rounding, point masses and limits."""

import math

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.schema import Column, ColumnType, PointMass, Resolution

_MASS_SHARE = 0.05
_MASS_OVER_NEIGHBOURS = 4
_FEW_VALUES = 10
_ROUNDED_SHARE = 0.98  # a few values with more digits, such as means, do not undo the rounding
_MOST_DIGITS = 1e14
_TAIL = 10
_CLOCK_AND_CALENDAR = (12, 23, 31, 59)  # the last month, hour, day and minute
_DAY = 86400.0
_YEAR = 365.2425 * _DAY
_FIRST_DATE, _LAST_DATE = -62135596800.0, 253402214400.0  # the years 1 and 9999


def learn(name: str, kind: ColumnType, values: Floats, weights: Floats | None = None) -> Column:
    """The description of a column of numbers, integers, dates or angles. NaN is a gap.

    At least one value is no gap. Rows without weight show nothing, unless there are no others.
    """
    present = ~np.isnan(values)
    missing = len(values) - int(present.sum())
    if weights is not None and weights[present].any():
        present &= weights > 0
        weights = weights[present] / weights[present].max()
    else:
        weights = None
    values = values[present] + 0.0  # without negative zeros
    distinct, counts = np.unique(values, return_counts=True)
    shares = counts / len(values)
    if weights is not None:
        shares = np.bincount(np.searchsorted(distinct, values), weights) / weights.sum()
    masses = _point_masses(counts, shares)
    decimals, step, resolution = None, None, None
    if kind == "date":
        resolution, step = _date_rounding(distinct)
    else:
        decimals, step = _rounding(kind, distinct, counts, masses)
    lower, upper = 0.0, 360.0
    if kind != "angle":
        lower, upper = _limits(kind, distinct, counts, step, decimals)
    return Column(
        name=name,
        type=kind,
        missing=missing,
        minimum=distinct[0],
        maximum=distinct[-1],
        lower=lower,
        upper=upper,
        decimals=decimals,
        step=step,
        resolution=resolution,
        point_masses=tuple(
            PointMass(value=distinct[at], share=min(shares[at], 1)) for at in masses
        ),
    )


def _point_masses(counts: Indices, shares: Floats) -> list[int]:
    """Which distinct values have over 5% of the rows, and far more than those next to them."""
    if len(counts) <= _FEW_VALUES and 2 * np.count_nonzero(counts == 1) < len(counts):
        return []  # a scale of a few values, of which none is an exception
    masses = []
    for at in np.flatnonzero(shares > _MASS_SHARE).tolist():
        around = [each for each in range(at - 2, at + 3) if each != at and 0 <= each < len(counts)]
        if not around or shares[at] < _MASS_OVER_NEIGHBOURS * shares[around].max():
            continue
        # Rows with weights may be counts already. Without, a few equal values are chance.
        if shares[at] * max(counts.sum(), 1 / shares.min(initial=1, where=shares > 0)) >= 8:
            masses.append(at)
    return masses


def _rounding(
    kind: ColumnType, distinct: Floats, counts: Indices, masses: list[int]
) -> tuple[int | None, float | None]:
    """The decimals and the step, or None for values that are not rounded."""
    ordinary = counts.copy()
    ordinary[masses] = 0
    largest = max(-distinct[0], distinct[-1])
    first = 0 if largest == 0 or largest >= 1 else math.floor(-math.log10(largest))
    for decimals in range(first, 23):  # higher powers of ten are not exact
        scale = 10.0**decimals
        if largest * scale > (2.0**53 if kind == "integer" else _MOST_DIGITS):
            break
        units = np.rint(distinct * scale)
        rounded = np.abs(distinct * scale - units) <= 1e-15 * np.abs(units)
        enough = ordinary[rounded].sum() >= _ROUNDED_SHARE * ordinary.sum()
        if enough and rounded[[0, -1, *masses]].all():
            step = _common_step(units[rounded])
            if kind == "angle":
                step = math.gcd(step, 360 * 10**decimals)
            return decimals, step / scale
    return (0, 1.0) if kind == "integer" else (None, None)


def _common_step(units: Floats) -> int:
    """The greatest step between these sorted whole numbers, unless chance explains it."""
    gaps = np.diff(units.astype(np.int64))
    gaps = gaps[gaps > 0]
    step = int(np.gcd.reduce(gaps)) if len(gaps) > 2 else 1
    return step if (len(gaps) - 1) * math.log(step) >= math.log(50) else 1


def _date_rounding(distinct: Floats) -> tuple[Resolution, float | None]:
    if (distinct % _DAY == 0).all():
        days = (distinct // _DAY).astype(np.int64).astype("M8[D]")
        if len(days) > 2 and (days.astype("M8[Y]") == days).all():
            return "year", _YEAR
        if len(days) > 2 and (days.astype("M8[M]") == days).all():
            months = days.astype("M8[M]").astype(np.float64)
            return "month", _YEAR / 12 * _common_step(months)
        return "day", _DAY * _common_step(distinct // _DAY)
    for unit in (3600, 60, 1):
        if (distinct % unit == 0).all():
            return "second", float(unit * _common_step(distinct // unit))
    if (np.rint(distinct * 1e6) % 1000 == 0).all():
        return "millisecond", 1e-3
    return "microsecond", None


def _limits(
    kind: ColumnType, distinct: Floats, counts: Indices, step: float | None, decimals: int | None
) -> tuple[float, float]:
    """What samples keep to: the range seen, and as much more as its tails make likely."""
    least, greatest = float(distinct[0]), float(distinct[-1])
    if len(counts) <= _FEW_VALUES + 1 and counts.sum() >= 5 * len(counts):
        return least, greatest  # a scale, such as marks from 0 to 10
    lower = least - _slack(-distinct, counts)
    upper = greatest + _slack(distinct[::-1], counts[::-1])
    if kind == "date":
        lower, upper = max(lower, min(least, _FIRST_DATE)), min(upper, max(greatest, _LAST_DATE))
    else:
        # A sign is kept, and zero is ruled out unless it was seen.
        lower = max(lower, least / 2) if least >= 0 else lower
        upper = min(upper, greatest / 2) if greatest <= 0 else upper
        for whole in (1, 100):  # shares, correlations and percentages
            if max(-least, greatest) <= whole:
                lower, upper = max(lower, -whole), min(upper, whole)
        if kind == "integer" and least >= 0 and greatest in _CLOCK_AND_CALENDAR:
            upper = greatest
    if step is not None:
        lower = least - step * math.floor((least - lower) / step + 1e-9)
        upper = least + step * math.floor((upper - least) / step + 1e-9)
    if decimals is not None:
        lower, upper = round(lower, decimals), round(upper, decimals)
    return min(lower, least) + 0.0, max(upper, greatest) + 0.0


def _slack(descending: Floats, counts: Indices) -> float:
    """How far past the first value another may well lie: the tail's scale, were it exponential."""
    if len(counts) < 2 or counts[0] >= max(3, 2 * counts[1] + 1):
        return 0.0  # a pile at the extreme is a cap
    tail = np.repeat(descending[: _TAIL + 1], np.minimum(counts[: _TAIL + 1], _TAIL + 1))
    tail = tail[: min(_TAIL, int(counts.sum()) // 2) + 1]
    return float(np.mean(tail[:-1] - tail[-1]))
