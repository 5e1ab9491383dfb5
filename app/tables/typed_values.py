"""Single values of a typed model: from a caller's text, and back as JSON holds them."""

import math
from typing import Any

import numpy as np

from app.tables.errors import TableError, quoted
from app.tables.frame import Floats, Mask
from app.tables.text.numerals import is_plain_number
from app.tables.typed.categories import positions_in
from app.tables.typed.cells import as_angles
from app.tables.typed.dates import read_dates, write_dates
from engine.data.schema import Column, Schema, modelled


def parse_value(column: Column, text: str) -> float:
    """The engine's value for this text: never NaN, and `UNSEEN` for an unknown category."""
    if column.type == "category":
        value, wanted = positions_in(column.categories, [text], False)[0], "category"
    elif column.type == "date":
        try:
            value = read_dates([text], None).seconds[0]
        except TableError:  # day and month may be either way round
            value = math.nan
        wanted = "date, such as 2024-01-31"
    else:
        value, wanted = float(text) if is_plain_number(text) else math.nan, "finite number"
    if not math.isfinite(value):
        raise TableError(f"{quoted(text)} is no value of {quoted(column.name)}: give a {wanted}")
    return float(as_angles(np.array(value)) if column.type == "angle" else value)


def present(schema: Schema, rows: Floats, given: Mask | None = None) -> list[list[Any]]:
    """Rows of the modelled columns as strings, ints, floats and ISO dates.

    A gap and an unseen category are None. Dates are rounded to their column's resolution, but
    for the cells that `given` marks as the caller's own.
    """
    columns = [
        present_column(column, rows[:, at], None if given is None else given[:, at])
        for at, column in enumerate(modelled(schema))
    ]
    return list(map(list, zip(*columns, strict=True)))


def present_column(column: Column, values: Floats, given: Mask | None = None) -> list[Any]:
    if column.type == "date":
        return write_dates(column, values, given)
    known = np.isfinite(values)
    if column.type == "category":
        choices = [*column.categories, None]
        codes = np.where(known & (values >= 0), values, -1).astype(np.int64)
        return [choices[code] for code in codes.tolist()]
    values = np.where(known, values, 0) + 0.0
    if column.decimals is not None and column.decimals < 23:
        # Whole steps from the minimum leave float64's noise, as in 0.30000000000000004.
        with np.errstate(over="ignore"):
            rounded = np.round(values, column.decimals) + 0.0
        is_noise = np.abs(rounded - values) <= 1e-13 * (np.abs(values) + abs(column.minimum or 0))
        values = np.where(is_noise if given is None else is_noise & ~given, rounded, values)
    cells: list[Any] = (as_angles(values) if column.type == "angle" else values).tolist()
    if column.type == "integer" or column.decimals == 0:
        cells = [int(each) if each.is_integer() and abs(each) < 2**63 else each for each in cells]
    for row in np.flatnonzero(~known):
        cells[row] = None
    return cells
