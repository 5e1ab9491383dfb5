"""Frames of the values that JSON holds: lists of numbers, of lists or of objects."""

import math
from array import array
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import orjson

from app.tables.errors import TableError, counted
from app.tables.frame import ColumnFrame, Floats, Frame, Indices, Matrix, Storage, Texts, text_of
from app.tables.limits import TableLimits
from app.tables.names import find_index_columns
from app.tables.text.numerals import is_plain_number, is_word

_UNQUOTED = "Every number is in quotes, and was read as if it were not."
_QUOTED = "text: numbers in quotes, which types=auto can use"


class Lists(ColumnFrame):
    """Columns of any values. Only those with a title may be left out for holding no numbers."""

    def __init__(self, columns: list[Any], names: list[str] | None = None) -> None:
        super().__init__(len(columns[0]) if columns else 0, len(columns), names)
        self._columns = columns
        self._contents: dict[int, str | None] = {}
        self.index_columns = find_index_columns(names or ())

    def column(self, column: int) -> Floats:
        values = self._columns[column]
        if not (self._all_in_quotes and self._in_quotes(column)):
            return numbers_of(values)
        if _UNQUOTED not in self.warnings:
            self.warnings.append(_UNQUOTED)
        return np.array([float(each) if _is_quoted_number(each) else math.nan for each in values])

    @cached_property
    def _all_in_quotes(self) -> bool:
        """Beside bare numbers, one in quotes is meant as text."""
        by_row = chain.from_iterable(zip(*self._columns, strict=True))
        return not any(type(value) in (float, int) for value in by_row)

    def _in_quotes(self, column: int) -> bool:
        texts = [each for each in self._columns[column][:1000] if isinstance(each, str)]
        return sum(map(is_plain_number, texts)) >= max(1, sum(map(is_word, texts)))

    def storage(self, column: int) -> Storage:
        kinds = set(map(type, self._columns[column])) - {type(None)}
        if kinds <= {float, int}:
            return "numbers"
        if kinds & {list, dict}:
            return "nested"
        if kinds == {bool}:
            return "categories"
        return "text" if kinds == {str} and not self._all_in_quotes else "unknown"

    def texts(self, column: int, rows: Indices | None = None) -> Texts:
        values = self._columns[column]
        values = values if rows is None else [values[at] for at in rows.tolist()]
        return Texts.of([each if type(each) is str else text_of(each) for each in values])

    def as_row(self) -> Frame:
        return Lists([[value] for value in self._columns[0]])

    def other_content(self, column: int) -> str | None:
        if self.names and column not in self._contents:
            self._contents[column] = self._content(column)
        return self._contents.get(column)

    def _content(self, column: int) -> str | None:
        kinds = list(map(type, self._columns[column]))
        numbers, present = (
            kinds.count(float) + kinds.count(int),
            self.rows - kinds.count(type(None)),
        )
        if numbers and 2 * numbers >= present:
            return None
        if not present:
            return "empty"
        if self._in_quotes(column):
            return None if self._all_in_quotes else _QUOTED
        return "text" if str in kinds else "true or false" if bool in kinds else "nested values"

    def cell(self, row: int, column: int) -> str:
        value = self._columns[column][row]
        if value is None or isinstance(value, str | float):
            return "" if value is None else str(value)
        return orjson.dumps(value).decode()

    def advice(self, row: int, column: int) -> str | None:
        if _is_quoted_number(self._columns[column][row]):
            return "It is in quotes, which make it text: remove them, or fit with types=auto"
        return None


def _is_quoted_number(value: object) -> bool:
    return isinstance(value, str) and is_plain_number(value)


def numbers_of(values: list[Any]) -> Floats:
    """NaN stands for each value that is no number."""
    return np.array([value if type(value) in (float, int) else math.nan for value in values], float)


def frame_of(points: Any, text: bytes, limits: TableLimits) -> Frame:
    """`text` is the JSON that `points` came from."""
    if isinstance(points, np.ndarray):
        return Matrix(points)
    if isinstance(points, dict):
        return _of_columns(points)
    if not isinstance(points, list):
        raise TableError("points must be a list of rows, such as [[1.5, 2], [3, 4]]")
    limits.check_rows(len(points))
    booleans = b"true" in text or b"false" in text  # which Python would take for 1 and 0
    kind = type(points[0]) if points else float
    if kind not in (list, dict):
        frame = _as_matrix(points, (len(points),), booleans) or Lists([points])
        frame.flat = True
        return frame
    if len(set(map(type, points))) > 1:
        row = next(row for row, each in enumerate(points) if type(each) is not kind)
        expected = "a list" if kind is list else "an object"
        raise TableError(f"row {row + 1} is not {expected}, as row 1 is")
    if kind is dict:
        return _of_objects(points, limits)
    width = len(points[0])
    limits.check_shape(len(points), width)
    if len(set(map(len, points))) > 1:
        row = next(row for row, each in enumerate(points) if len(each) != width)
        raise TableError(
            f"the rows are ragged: row {row + 1} has {counted(len(points[row]), 'value')}, "
            f"and row 1 has {width}"
        )
    matrix = _as_matrix(chain.from_iterable(points), (len(points), width), booleans)
    return matrix or Lists([[row[column] for row in points] for column in range(width)])


def _as_matrix(values: Any, shape: tuple[int, ...], booleans: bool) -> Matrix | None:
    if booleans and bool in set(map(type, values := list(values))):
        return None
    try:
        return Matrix(np.ndarray(shape, np.float64, array("d", values)))
    except TypeError:
        return None


def _of_objects(rows: list[dict[str, Any]], limits: TableLimits) -> Frame:
    names = list(dict.fromkeys(chain.from_iterable(rows)))
    limits.check_shape(len(rows), len(names))
    # Objects with few keys in common make a table that is far larger than their text.
    limits.check_bytes(len(rows) * len(names) * 4, "the table that these objects make")
    if not names:
        return Matrix(np.empty((len(rows), 0)))
    return Lists([[row.get(name) for row in rows] for name in names], names)


def _of_columns(columns: dict[str, Any]) -> Frame:
    """An object of lists is a table, and an object of numbers is one row."""
    lists = [each if isinstance(each, list) else [each] for each in columns.values()]
    if len(set(map(len, lists))) > 1:
        raise TableError("the columns are ragged: their lists differ in length")
    return Lists(lists, list(columns))
