"""Values so far beyond the rest of their column that they would set its scale alone."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats
from engine.data.weighted_rows import WeightedRows

_GAP = 10  # times farther from the median than all ordinary values
_SHARE = 0.02  # of the rows
_CODES, _CODE_SHARE, _CODE_GAP = 2, 0.25, 100  # so few distinct values may be more common
_FEWEST_ROWS = 8
_NAMED = 3


class WildColumn(NamedTuple):
    column: int
    is_wild: Flags


def wild_columns(rows: Floats) -> list[WildColumn]:
    """The columns that have wild values. Gaps are passed over."""
    found = (WildColumn(column, _is_wild(values)) for column, values in enumerate(rows.T))
    return [each for each in found if each.is_wild.any()]


def is_tame(rows: Floats) -> Flags:
    """The rows with no wild value, or all of them where that would leave under half."""
    tame = np.ones(len(rows), dtype=bool)
    for each in wild_columns(rows):
        tame &= ~each.is_wild
    return tame if tame.mean() >= 0.5 else np.ones_like(tame)


def wild_warnings(table: WeightedRows, names: dict[int, str] | None = None) -> list[str]:
    """`names` has the titles of the columns to look at, by index. By default all are numbered."""
    found = [each for each in wild_columns(table.rows) if names is None or each.column in names]
    warnings = []
    for column, is_wild in found[:_NAMED]:
        values, wild = table.rows[:, column], np.flatnonzero(is_wild)
        numbers = sorted(
            number for some in table.row_numbers(wild) or [(wild + 1).tolist()] for number in some
        )
        more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
        which = ", ".join(map(str, numbers[:5])) + more
        warnings.append(
            (f"Row {which} holds" if len(numbers) == 1 else f"Rows {which} hold values such as")
            + f" {values[wild[0]]:.12g} in column {repr(names[column]) if names else column + 1}, "
            f"whose other values lie between {np.nanmin(values[~is_wild]):.6g} and "
            f"{np.nanmax(values[~is_wild]):.6g}. If that is an error, or a code for a missing "
            "value, mend it or drop the row."
        )
    if len(found) > _NAMED:
        warnings.append(f"{len(found) - _NAMED} more of the columns have such wild values.")
    return warnings


def _is_wild(values: Floats) -> Flags:
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_ROWS:
        return np.zeros(len(values), dtype=bool)
    median = np.partition(known, len(known) // 2)[len(known) // 2]
    sizes = np.abs(known - median)
    ordinary = len(sizes) - int(_CODE_SHARE * len(sizes)) - 1
    largest = np.sort(np.partition(sizes, ordinary)[ordinary:])[::-1]
    outer, inner = largest[:-1], largest[1:]
    is_few = np.arange(len(outer)) < max(_SHARE * len(sizes), 2)
    is_code = np.append(1, 1 + np.cumsum(outer > inner))[:-1] <= _CODES
    is_gap = (is_few & (outer > _GAP * inner)) | (is_code & (outer > _CODE_GAP * inner))
    # Where the median is most of the column, its few other values tell no scale.
    is_gap &= np.count_nonzero(sizes) - np.arange(1, len(largest)) >= _FEWEST_ROWS // 2
    return np.asarray(np.abs(values - median) >= outer[is_gap].min(initial=np.inf))
