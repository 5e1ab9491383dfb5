"""The first rows of a text, and what they show about its columns."""

import re
from collections import Counter
from functools import cached_property
from itertools import pairwise
from statistics import mode

from app.tables.names import fold
from app.tables.text.numerals import MISSING, is_number, is_sheet_error, is_word, means_gap
from app.tables.text.rows import DelimitedText, TextRow
from app.tables.typed.amounts import is_amount
from app.tables.typed.dates import is_date
from app.tables.upload import Upload
from app.tables.writing import csv_header, unguard
from engine.data.schema import Schema, modelled

_ROWS = 100
_CELLS = 20_000
_COMMENTS = 10_000
_NUMERIC = ("number", "integer", "angle")
_INTEGER = re.compile(r"[0-9]{1,9}")


class Head:
    def __init__(self, text: DelimitedText, upload: Upload) -> None:
        self._upload, self.is_typed = upload, upload.is_typed
        self.delimiter = text.delimiter
        self.rows: list[TextRow] = []
        self.comment: TextRow | None = None  # the last one above the rows
        cells = 0
        for count, record in enumerate(text.rows()):
            is_category = upload.is_typed and self.rows and record.text.startswith('"')
            if not record.is_comment or is_category or count > _COMMENTS:
                self.rows.append(record)
                cells += len(record.cells)
            elif not self.rows:
                self.comment = record
            if len(self.rows) == _ROWS or (len(self.rows) > 10 and cells > _CELLS):
                break
        body = self.rows[len(self.rows) // 2 :]
        self.cells = mode([len(row.cells) for row in body] or [0])  # of a usual row
        self.length = mode([row.length for row in body] or [0])
        self.numeric = self._numeric_columns()

    def _numeric_columns(self) -> list[int]:
        """Those where, from the first number down, numbers are not outnumbered by words."""
        lead: Counter[int] = Counter()
        for row in self.rows:
            for column, cell in enumerate(row.cells):
                if is_number(cell):
                    lead[column] += 1
                elif column in lead and cell not in MISSING:
                    lead[column] -= 1
        return sorted(column for column, margin in lead.items() if margin >= 0)

    def values(self, row: TextRow) -> list[str]:
        """A row's cells in the columns of numbers."""
        return [row.cells[column] for column in self.numeric if column < len(row.cells)]

    def is_data(self, row: TextRow) -> bool:
        values = self.values(row)
        if any(is_word(cell) and not is_sheet_error(cell) for cell in values):
            return False
        return any(values) or not row.filled or (self.is_typed and self._has_values(row))

    def _has_values(self, row: TextRow) -> bool:
        """Whether a row without numbers holds dates, amounts or categories, and not titles."""
        cells = {at: unguard(cell) for at, cell in enumerate(row.cells) if cell not in MISSING}
        schema, titles = self._upload.schema, self._upload.expected
        if schema is not None:
            known = {category for column in schema for category in column.categories}
            if {*map(fold, titles or ())} & {fold(each) for each in {*cells.values()} - known}:
                return False
            if titles is None:
                return not any(map(is_word, _where_numbers_belong(row, schema)))
            if known & {*cells.values()}:
                return not {*titles} <= {*cells.values()}
        if not cells or any(is_date(cell) or is_amount(cell) for cell in cells.values()):
            return True
        recurring = sum(self._counts[at, row.cells[at]] > 1 for at in cells)
        is_wide = len(cells) > 1 and bool(self.numeric)  # titles would stand over numbers too
        return is_wide or 2 * recurring > len(cells)

    def has_a_category(self, row: TextRow) -> bool:
        """Whether a word of this row, over numbers, recurs below or is known to the model."""
        above = {each for row in self.rows[: self.rows.index(row)] for each in enumerate(row.cells)}
        known = {each for column in self._upload.schema or () for each in column.categories}
        words = [each for each in enumerate(row.cells) if each[0] in self.numeric]
        return any(
            is_word(each[1]) and (each[1] in known or self._counts[each] > 1 + (each in above))
            for each in words
        )

    def is_header_of_samples(self, row: TextRow) -> bool:
        """Whether a typed query's row is the header that its model's samples have."""
        names = [column.name for column in modelled(self._upload.schema or ())]
        return bool(names) and f"{row.text}\n".encode() == csv_header(names)

    @cached_property
    def _counts(self) -> Counter[tuple[int, str]]:
        return Counter(each for row in self.rows for each in enumerate(row.cells))

    def is_words(self, row: TextRow) -> bool:
        return not any(map(is_number, self.values(row)))

    def fits(self, row: TextRow) -> bool:
        return len(row.cells) >= self.length and row.length <= self.cells

    def is_title(self, row: TextRow) -> bool:
        """One cell of text over a wider table, or a sentence that is not as wide as the table."""
        if self.is_data(row):
            return False
        if row.filled == 1 and self.rows[-1].filled > 1:
            return bool(row.cells[0]) or self.rows[-1].filled > 2 or not self.rows[-1].cells[0]
        return self.is_prose(row) and not self.fits(row)

    def is_note(self, row: TextRow) -> bool:
        """A name and a value, such as "Year,2024", over a wider table."""
        return row.length == 2 < self.length and is_word(row.cells[0])

    def is_prose(self, row: TextRow) -> bool:
        spaced = self.delimiter + " "
        remark = row.text.startswith(("#", "//", "% "))
        return remark or (spaced in row.text and spaced not in self.rows[-1].text)


def _where_numbers_belong(row: TextRow, schema: Schema) -> list[str]:
    """The cells of a query's row that stand where the model has numbers."""
    for columns in (modelled(schema), schema):
        if len(columns) == len(row.cells):
            kinds = (column.type for column in columns)
            cells = (cell for cell, kind in zip(row.cells, kinds, strict=True) if kind in _NUMERIC)
            return [cell for cell in cells if not means_gap(cell) and not is_amount(cell)]
    return []


def counts_up(cells: list[str], starts: range) -> bool:
    """Whether these are whole numbers in equal steps, as indices and years are."""
    if not cells or not all(map(_INTEGER.fullmatch, cells)):
        return False
    numbers = list(map(int, cells))
    steps = {after - before for before, after in pairwise(numbers)}
    return numbers[0] in starts and (steps <= {1} or (len(steps) == 1 and numbers[0] > 1))
