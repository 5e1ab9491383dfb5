"""Chooses each column's coding, from the rows and what the schema says of them."""

import numpy as np

from engine.arrays import Floats, ceil_div
from engine.data.schema import Column, Schema, modelled
from engine.data.validation_set import rounding_steps
from engine.data.warps import fit_warp
from engine.ensemble.codings import TURN, Coding, Walls
from engine.ensemble.encoding import Encoding
from engine.options import Box

_FEW_VALUES = 10
_COARSE_SHARE = 0.03  # of a counted column's commonest value, from which its steps are wide
_SHIFTS = 4
_SAMPLE = 1 << 16


def encoding_of(rows: Floats, schema: Schema | None, box: Box | None = None) -> Encoding:
    """Without a schema, every column is a plain number."""
    columns = modelled(schema) if schema else (None,) * rows.shape[1]
    sides = zip(box.lower, box.upper, strict=True) if box else [(None, None)] * rows.shape[1]
    codings, is_coarse = [], False
    for values, column, (low, high) in zip(rows.T, columns, sides, strict=True):
        coding = Coding() if column is None else _typed(column, values)
        if low is not None or high is not None:
            coding = _walled(coding, values, low, high)
        if coding.is_counted and coding.has_axis and (on_axis := _on_axis(coding, values)).size:
            counts = np.unique(on_axis, return_counts=True)[1]
            is_coarse |= counts.max() > max(_COARSE_SHARE * len(on_axis), 1)
        codings.append(coding)
    return Encoding(tuple(codings), _SHIFTS if is_coarse else 1)


def spreads_of(encoding: Encoding, rows: Floats) -> Floats:
    """Along each axis, the width of the step that a value stands for, or 0."""
    spreads = []
    for column in encoding.axis_columns:
        coding, values = encoding.codings[column], rows[:, column]
        values = _on_axis(coding, values)
        is_measured = not coding.is_counted and len(values) > 1
        seen = rounding_steps(values[:, None])[0] if is_measured else 0
        spreads.append(max(coding.step or 0, seen))
    return np.array(spreads)


def _typed(column: Column, values: Floats) -> Coding:
    if column.type == "category":
        levels = tuple(range(max(len(column.categories), 1)))
        return Coding(has_axis=False, is_category=True, levels=levels)
    is_angle = column.type == "angle"
    coding = Coding(
        levels=tuple(sorted(mass.value for mass in column.point_masses)),
        is_counted=column.type in ("integer", "date") and column.step is not None,
        step=column.step,
        origin=column.minimum or 0,
        decimals=column.decimals,
        lower=None if is_angle else column.lower,
        upper=None if is_angle else column.upper,
    )
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    rest = distinct[~np.isin(distinct, coding.levels)]
    is_scale = len(distinct) <= _FEW_VALUES and 2 * (counts == 1).sum() < len(distinct)
    if len(distinct) and (is_scale or not len(rest)):
        spread = np.ptp(distinct) or column.step or abs(distinct[0]) or 1
        stray = (TURN / 2, TURN / 2) if is_angle else (np.median(distinct), max(spread, 1e-100))
        cut = 0 if is_angle else None
        return _changed(coding, has_axis=False, levels=distinct.tolist(), stray=stray, cut=cut)
    return _changed(coding, cut=emptiest(_on_axis(coding, values))) if is_angle else coding


def emptiest(angles: Floats) -> float:
    """The direction near which fewest angles lie, in [−180, 180)."""
    counts = np.bincount((angles % TURN).astype(np.int64) % 360, minlength=360)
    degrees = np.arange(360)
    apart = np.abs((degrees[:, None] - degrees + 180) % 360 - 180)
    return float((np.argmin(np.exp(-apart / 15) @ counts) + 180.5) % 360 - 180)


def _walled(coding: Coding, values: Floats, low: float | None, high: float | None) -> Coding:
    lower, upper = coding.lower, coding.upper
    step, origin = coding.step, coding.origin
    if low is not None:
        least = low if step is None else origin + step * np.ceil((low - origin) / step - 1e-9)
        lower = None if lower is None else max(lower, least)
    if high is not None:
        most = high if step is None else origin + step * np.floor((high - origin) / step + 1e-9)
        upper = None if upper is None else min(upper, most)
    if coding.is_counted and step:  # a value on a bound still has its whole step
        low, high = (
            None if low is None else low - step / 2,
            None if high is None else high + step / 2,
        )
    width = 1 / fit_warp("linear", values[:, None]).knots[0, 2]
    if low is not None and high is not None:
        width = min(width, (high - low) / 2)
    return _changed(coding, walls=Walls(low=low, high=high, width=width), lower=lower, upper=upper)


def _on_axis(coding: Coding, values: Floats) -> Floats:
    """Some of the values that are neither gaps nor levels."""
    values = values[~np.isnan(values) & ~np.isin(values, coding.levels)]
    return values[:: ceil_div(len(values), _SAMPLE) or 1]


def _changed(coding: Coding, **changes: object) -> Coding:
    return Coding.model_validate({**coding.model_dump(), **changes})
