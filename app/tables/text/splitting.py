"""Cutting the rows of a text into columns of strings."""

import csv
import io
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from app.tables.errors import TableError, counted, quoted
from app.tables.limits import TableLimits
from app.tables.text.layout import TextLayout
from app.tables.text.numerals import is_number
from app.tables.text.rows import DelimitedText, TextRow

_BLOCK = 1 << 22


def split_columns(
    text: DelimitedText, layout: TextLayout, drop_ragged: bool, warnings: list[str]
) -> list[pa.ChunkedArray]:
    """One array for each column of the layout, trimmed and without empty rows."""
    columns = _split_regular(text, layout)
    if columns is None:
        tidy = _tidy(text, layout, drop_ragged, warnings)
        try:
            columns = _read(pa.py_buffer(tidy), ",", layout.width, text.limits)
        except pa.ArrowInvalid:
            raise TableError(f"a row of the file is longer than {_BLOCK} bytes") from None
    return columns


def data_rows(text: DelimitedText, layout: TextLayout) -> Iterator[TextRow]:
    """The same rows as `split_columns` gives, one by one."""
    for record in text.rows(layout.first.offset):
        if not _is_remark(record, layout) and _counts(record, text, layout):
            yield record


def _counts(record: TextRow, text: DelimitedText, layout: TextLayout) -> bool:
    is_gaps = text.keeps_empty_rows and len(record.cells) >= layout.width
    return bool(record.filled) or layout.width == 1 or is_gaps


def _is_remark(record: TextRow, layout: TextLayout) -> bool:
    if layout.is_typed and record.text.startswith('"') and len(record.cells) == layout.width:
        return False  # a category, such as "# 1"
    return record.is_comment and not (
        record.length == layout.width and any(map(is_number, record.cells[1:]))
    )


def _split_regular(text: DelimitedText, layout: TextLayout) -> list[pa.ChunkedArray] | None:
    """The fast way. None if the text has anything that Arrow would refuse or misread."""
    data, offset = text.data, layout.first.offset
    if any(data.find(each, offset) >= 0 for each in (b"\n#", b'\n"#')):
        return None
    quotes = data.find(b'"', offset) >= 0
    if quotes and text.delimiter != " " and data.find(b' "', offset) >= 0:
        return None
    try:
        cells = max(layout.cells, layout.width)
        columns = _read(pa.py_buffer(data)[offset:], text.delimiter, cells, text.limits)
    except pa.ArrowInvalid:
        return None
    if quotes and any(pc.any(pc.match_substring(each, "\n")).as_py() for each in columns):
        return None  # a quote that is never closed swallows rows
    if any(pc.max(pc.binary_length(each)).as_py() for each in columns[layout.width :]):
        return None
    if text.keeps_empty_rows and layout.width > 1:
        return columns[: layout.width]
    filled = np.zeros(len(columns[0]), bool)
    for column in columns:
        filled |= pc.binary_length(column).to_numpy() > 0
        if filled.all():
            return columns[: layout.width]
    if layout.width == 1:
        return None
    return [column.filter(filled) for column in columns[: layout.width]]


def _read(
    data: pa.Buffer, delimiter: str, width: int, limits: TableLimits
) -> list[pa.ChunkedArray]:
    names = [str(column) for column in range(width)]
    batches, rows = [], 0
    with arrow_csv.open_csv(
        pa.BufferReader(data),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
        arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    ) as reader:
        for batch in reader:
            rows += batch.num_rows
            limits.check_rows(rows // 2)  # every other row may be an empty one
            batches.append([pc.utf8_trim_whitespace(column) for column in batch.columns])
    return [pa.chunked_array([each[at] for each in batches], pa.string()) for at in range(width)]


def _tidy(text: DelimitedText, layout: TextLayout, drop_ragged: bool, warnings: list[str]) -> bytes:
    """The slow way: the same rows as regular CSV, or the error that names the line."""
    file = io.BytesIO()
    lines = io.TextIOWrapper(file, "utf-8", newline="")
    writer = csv.writer(lines, lineterminator="\n")
    rows, remarks = 0, list[TextRow]()
    for record in text.rows(layout.first.offset, strict=True):
        if _is_remark(record, layout):
            remarks = remarks or [record]
        elif _counts(record, text, layout):
            rows += 1
            text.limits.check_rows(rows)
            if record.length <= layout.width <= len(record.cells):
                writer.writerow(record.cells[: layout.width])
            elif drop_ragged:
                writer.writerow(["NA"] * layout.width)
                text.limits.check_bytes(3 * rows * layout.width, "with its rows filled, the table")
            else:
                raise _ragged(record, rows, layout)
    warnings += [
        f"Skipped comments among the rows, starting with line {remark.line}: {quoted(remark.text)}."
        for remark in remarks
    ]
    lines.flush()
    return file.getvalue()


def _ragged(record: TextRow, row: int, layout: TextLayout) -> TableError:
    reference = layout.header.rows[0] if layout.header else layout.first
    count = record.length if record.length > layout.width else len(record.cells)
    message = (
        f"the rows are ragged: row {row} (line {record.line}), {quoted(record.text)}, has "
        f"{counted(count, 'value')}, and line {reference.line} has {layout.width}"
    )
    if row == 1:
        message += f". If line {reference.line} is not the header, pass skip={reference.line}"
    return TableError(message)
