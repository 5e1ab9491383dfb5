"""The frame of a delimited text."""

from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from app.tables.arrow_texts import texts_of
from app.tables.errors import TableError, quoted
from app.tables.frame import ColumnFrame, Floats, Indices, Mask, Storage, Texts
from app.tables.names import find_index_columns
from app.tables.options import DateOrder
from app.tables.text.column import TextColumn
from app.tables.text.layout import TextLayout, find_layout
from app.tables.text.numerals import OTHER_MARK, is_number
from app.tables.text.rows import DelimitedText
from app.tables.text.splitting import data_rows, split_columns
from app.tables.upload import Upload

_ENOUGH_TO_TELL = 10
_MARK_NAMES = {".": "point", ",": "comma"}


class TextFrame(ColumnFrame):
    is_text = True

    def __init__(self, text: DelimitedText, upload: Upload, warnings: list[str]) -> None:
        self._text = text = replace(text, keeps_empty_rows=upload.allows_gaps)
        self.declared: dict[int, Storage] = {}
        self.date_orders: dict[int, DateOrder | None] = {}
        self._options = upload.options
        self._layout = layout = find_layout(text, upload, warnings)
        text.limits.check_shape(0, layout.width)
        drop = upload.options.missing == "drop"
        columns = [TextColumn(each) for each in split_columns(text, layout, drop, warnings)]
        if upload.allows_gaps and (spacers := _spacers(columns)).any():
            if upload.schema is None:
                self._text = replace(text, keeps_empty_rows=False)
                columns = [TextColumn(each.cells.filter(~spacers)) for each in columns]
            elif len(spacers) - spacers.sum() >= _ENOUGH_TO_TELL or _has_labels(upload, layout):
                # They stay, since each row gets its answer.
                self.spacers = set(np.flatnonzero(spacers).tolist())
        titles = layout.names or [""] * layout.width
        # A spreadsheet's table need not start in its first column.
        used = (at for at, column in enumerate(columns) if titles[at] or not column.is_blank)
        margin = 0 if upload.allows_gaps and layout.width in upload.widths else next(used, 0)
        self._columns = columns[margin:]
        super().__init__(
            len(columns[0].cells), len(self._columns), layout.names and titles[margin:]
        )
        self.warnings = warnings
        self.index_columns = find_index_columns(self.names or ())

    def column(self, column: int) -> Floats:
        return self._columns[column].values(self._mark(column))

    def other_content(self, column: int) -> str | None:
        return self._columns[column].other_content

    def cell(self, row: int, column: int) -> str:
        return self._columns[column].cell(row)

    def storage(self, column: int) -> Storage:
        return self.declared.get(column, "unknown")

    def date_order(self, column: int) -> DateOrder | None:
        return self.date_orders.get(column)

    def texts(self, column: int, rows: Indices | None = None) -> Texts:
        cells = self._columns[column].cells
        return texts_of(cells if rows is None else cells.take(rows))

    def is_padded(self, column: int) -> bool:
        cells = self._columns[column].cells
        cells = cells.filter(pc.starts_with(cells, "0"))
        return bool(pc.any(pc.match_substring_regex(cells, "^0[0-9]+$")).as_py())

    def place(self, row: int) -> str:
        record = next(islice(data_rows(self._text, self._layout), row, None), None)
        return f"row {row + 1}" + (f" (line {record.line})" if record else "")

    def advice(self, row: int, column: int) -> str | None:
        cell = self.cell(row, column)
        if is_number(cell) and "inf" not in cell.lower():
            mark = self._mark(column)
            if not self._columns[column].matches(mark)[row]:
                other = _MARK_NAMES[OTHER_MARK[mark]]
                return (
                    f"The column's decimal mark is the {_MARK_NAMES[mark]}, unless decimal={other}"
                )
        header, first = self._layout.header, self._layout.first
        if header is None or row >= header.doubtful:
            return None
        rows = len(header.rows) + header.doubtful
        advice = (
            f"If this line holds units or is a second header row, pass header_rows={rows}"
            if rows == 2
            else f"If the header has {rows} rows, pass header_rows={rows}"
        )
        if self._options.skip is None and header.doubtful == 1:
            advice += f". If it is the header, pass skip={first.line - 1}"
        return advice

    def _mark(self, column: int) -> str:
        """The decimal mark of a column. "1,234" alone does not tell; other cells may."""
        if told := self._options.decimal_mark:
            return told
        if not self._may_use_commas:
            return "."
        cells = self._columns[column]
        if cells.mark:
            return cells.mark
        character = "," if cells.first_ambiguous(",") is not None else "."
        row = cells.first_ambiguous(character)
        if row is None:
            return "."
        if self._shared_mark == character:
            return character
        if character == "." and not self._shared_mark and self._text.delimiter != ";":
            return "."
        where = f"{self.place(row)}, {self.column_name(column)}: {quoted(self.cell(row, column))}"
        name = _MARK_NAMES[character]
        if not self._shared_mark:
            raise TableError(
                f"{where} is ambiguous. Pass decimal={name} if its {name} is a decimal mark, or "
                f"decimal={_MARK_NAMES[OTHER_MARK[character]]} if it separates thousands"
            )
        self.warnings.append(
            f"In {where}, the {name} was read as a thousands separator, as other columns suggest."
        )
        return self._shared_mark

    @cached_property
    def _may_use_commas(self) -> bool:
        """False for the usual file, which then needs no closer look."""
        text, offset = self._text, self._layout.first.offset
        sign = b'"' if text.delimiter == "," else b","
        return text.delimiter == ";" or text.data.find(sign, offset) >= 0

    @cached_property
    def _shared_mark(self) -> str | None:
        marks = {each.mark for each in self._columns if not each.other_content} - {None}
        return marks.pop() if len(marks) == 1 else None


def _has_labels(upload: Upload, layout: TextLayout) -> bool:
    """Then a row of gaps would still have its label."""
    schema = upload.schema or ()
    return layout.width == len(schema) and any(column.type == "label" for column in schema)


def _spacers(columns: list[TextColumn]) -> Mask:
    """The empty rows, unless each column has gaps in other rows too: then they are rows of gaps."""
    blank = np.ones(len(columns[0].cells), bool)
    fewest = len(blank)
    for column in columns:
        gaps = pc.binary_length(column.cells).to_numpy() == 0
        blank &= gaps
        fewest = min(fewest, int(gaps.sum()))
    return blank & (len(columns) > 1 and fewest == blank.sum())
