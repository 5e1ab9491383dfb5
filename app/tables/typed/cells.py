"""One column of a frame, read as any of the types."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.tables.errors import TableError, quoted
from app.tables.frame import Floats, Frame, Indices, Mask, Texts
from app.tables.options import ReadOptions
from app.tables.selection import fault_at
from app.tables.text.numerals import means_gap
from app.tables.typed.amounts import read_amounts
from app.tables.typed.categories import tidy_categories
from app.tables.typed.dates import FIRST, LAST, read_dates
from engine.data.schema import ColumnType

_LARGEST = 1e100


class CellValues(NamedTuple):
    values: Floats  # NaN for gaps and strays
    strays: Mask  # the cells that are neither a value of the type nor a gap
    note: str | None = None  # for a warning
    utc: bool | None = None


class ColumnCells:
    def __init__(self, frame: Frame, column: int, rows: Indices, options: ReadOptions) -> None:
        self.frame, self.column, self.rows = frame, column, rows
        self.storage = frame.storage(column)
        self._options = options

    @cached_property
    def texts(self) -> Texts:
        if self.storage == "nested":
            raise TableError(
                f"{self.frame.column_name(self.column)} holds nested values, and no type fits those"
            )
        whole = len(self.rows) == self.frame.rows
        return self.frame.texts(self.column, None if whole else self.rows)

    @cached_property
    def categories(self) -> Texts:
        return tidy_categories(self.texts, self.frame.is_text)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the frame itself reads the column as numbers."""
        is_text = self.frame.is_text
        return self.storage == "numbers" or (is_text and not self.frame.other_content(self.column))

    @cached_property
    def numbers(self) -> CellValues:
        if self.is_numeric:
            values = self.frame.numbers([self.column])[self.rows, 0]
            strays = ~np.isfinite(values)
            if self.frame.is_text and strays.any():
                texts = self.frame.texts(self.column, self.rows[strays])
                strays[strays.copy()] = ~texts.where(means_gap)
            elif not self.frame.is_text:
                strays, values = np.isinf(values), _without_float32_noise(values)
            if not (self.frame.is_text and strays.any() and self._may_have_signs(strays)):
                return CellValues(values, strays)
        texts = self.texts
        if all(text.lower() in ("", "true", "false") for text in texts.distinct):
            texts = texts.mapped(lambda text: text and str(int(text.lower() == "true")))
        with self._naming_the_column():
            amounts = read_amounts(texts.distinct, self._options.decimal_mark)
        values = amounts.values[texts.codes]
        note = f"numbers were read without their {quoted(amounts.sign)}." if amounts.sign else None
        return CellValues(values, ~np.isfinite(values) & ~texts.where(means_gap), note)

    def _may_have_signs(self, strays: Mask) -> bool:
        """Whether most cells are a bare 0, and the others such as $5."""
        first = self.frame.cell(int(self.rows[strays.argmax()]), self.column)
        return bool(read_amounts([first], ".").sign)

    @cached_property
    def dates(self) -> CellValues:
        if self.storage == "dates":
            seconds, utc = self.frame.dates(self.column)
            seconds = seconds[self.rows]
            return CellValues(seconds, (seconds < FIRST) | (seconds > LAST), utc=utc)
        order = self._options.dates or self.frame.date_order(self.column)
        with self._naming_the_column():
            dates = read_dates(self.texts.distinct, order)
        seconds = dates.seconds[self.texts.codes]
        strays = np.isnan(seconds)
        if strays.any():
            strays &= ~self.texts.where(means_gap)
        return CellValues(seconds, strays, dates.doubt, dates.utc)

    def read(self, kind: ColumnType, *, whole: bool) -> CellValues:
        """As a number, integer, date or angle. With `whole`, an integer's fraction is a stray."""
        read = self.dates if kind == "date" else self.numbers
        strays = read.strays | (np.abs(read.values) > _LARGEST)
        values = np.where(strays, np.nan, read.values)
        if kind == "integer" and whole:
            strays |= values % 1 > 0
            values[strays] = np.nan
        return read._replace(values=as_angles(values) if kind == "angle" else values, strays=strays)

    def fault(self, at: int, kind: ColumnType, remedy: str) -> TableError:
        """The error for a gap or a stray, which is at this position among the rows."""
        frame, row = self.frame, int(self.rows[at])
        text = frame.texts(self.column, self.rows[at : at + 1]).distinct[0]
        if not text or kind == "category":
            fault = "the value is missing"
        elif kind == "date":
            fault = f"{quoted(text)} is not a date, such as 2024-01-31"
        elif not np.isfinite(value := self.numbers.values[at]):
            return fault_at(frame, row, self.column, remedy, bool(np.isinf(value)))
        elif abs(value) > _LARGEST:
            fault = f"{quoted(text)} is too large: values may be at most 1e100 in size"
        else:
            fault = f"{quoted(text)} is not a whole number"
        place = f"{frame.place(row)}, {frame.column_name(self.column)}"
        return TableError(". ".join(filter(None, [f"{place}: {fault}", remedy])))

    @contextmanager
    def _naming_the_column(self) -> Iterator[None]:
        try:
            yield
        except TableError as error:
            raise TableError(f"{self.frame.column_name(self.column)}: {error}") from None


def as_angles(degrees: Floats) -> Floats:
    """In [0, 360), and with no more digits than they had."""
    outside = (degrees < 0) | (degrees >= 360)
    return np.where(outside, np.round(degrees % 360, 11) % 360, degrees)


def _without_float32_noise(values: Floats) -> Floats:
    """0.1 for the 0.10000000149 that a column of float32 holds."""
    finite = values[np.isfinite(values)]
    largest = np.abs(finite).max(initial=0)
    if largest >= 1e6 or (finite.astype(np.float32) != finite).any():
        return values
    for decimals in range(12):
        if largest * 10**decimals >= 1e6:
            break
        if (np.round(finite, decimals).astype(np.float32) == finite).all():
            return np.round(values, decimals)
    return values
