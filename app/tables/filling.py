"""A query's own file as CSV, with its gaps filled."""

from typing import Any

import numpy as np

from app.tables.errors import TableError
from app.tables.frame import Floats, Frame, Indices
from app.tables.queries import Query
from app.tables.text.numerals import is_number, is_plain_number
from app.tables.typed_values import present_column
from app.tables.writing import csv_header, typed_csv_rows, unguard
from engine.data.schema import Column

_NUMBER = Column(name="", type="number")


class _AsWritten:
    """A number that is written as it was read, such as 1.50."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text


def filled_csv(query: Query, filled: Floats, start: int, stop: int) -> bytes:
    """Rows `start` to `stop` with all of the query's columns, and its header if `start` is 0.

    `filled` has those rows of `query.points`, without gaps. A given value stays as it is, but
    takes the notation of the filled ones: a decimal point, and ISO 8601.
    """
    frame, rows = query.frame, np.arange(start, min(stop, query.frame.rows))
    positions = {column: at for at, column in enumerate(query.columns)}
    columns = [
        _filled(query, positions[column], rows, filled[:, positions[column]])
        if column in positions
        else [_as_cell(text) for text in _texts(frame, column, rows)]
        for column in range(frame.width)
    ]
    lines = [
        [None] * frame.width if row in frame.spacers else cells
        for row, cells in enumerate(zip(*columns, strict=True), start)
    ]
    return (csv_header(frame.names) if frame.names and not start else b"") + typed_csv_rows(lines)


def _filled(query: Query, position: int, rows: Indices, filled: Floats) -> list[Any]:
    column = query.schema[position] if query.schema else _NUMBER
    values = query.points[rows, position]
    given = ~np.isnan(values)
    cells = present_column(column, np.where(given, values, filled), given)
    if column.type == "date" and query.frame.storage(query.columns[position]) == "dates":
        return cells
    is_whole = not np.isnan(query.points[:, position]).any()
    texts = _texts(query.frame, query.columns[position], rows)
    for row in np.flatnonzero(given).tolist():
        text = texts[row]
        if column.type == "category" or (is_whole and not is_number(text)):
            cells[row] = text
        elif is_plain_number(text) and (
            is_whole if column.type == "date" else _says(text, cells[row])
        ):
            cells[row] = _AsWritten(text)
    return cells


def _says(text: str, value: float) -> bool:
    """False for 1.234 in a file whose points separate thousands."""
    return float(text) == value or "." not in text


def _texts(frame: Frame, column: int, rows: Indices) -> list[str]:
    if frame.storage(column) == "nested":
        raise TableError(f"{frame.column_name(column)} holds nested values, which CSV cannot hold")
    texts = frame.texts(column, rows)
    return (texts.mapped(unguard) if frame.is_text else texts).cells()


def _as_cell(text: str) -> object:
    return _AsWritten(text) if is_plain_number(text) and text[0] != "+" else text or None
