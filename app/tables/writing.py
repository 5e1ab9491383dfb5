"""Answers and streams as CSV, NDJSON and npy. Every number reads back to the same float64."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

# A spreadsheet runs a cell that starts like this. An apostrophe in front keeps it text; titles
# that have such an apostrophe already get one more, so that reading can take one off again.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_PLAIN_TITLE = re.compile(r"(?!(?i:nan?|inf|infinity|null|none)$)[^\W\d][\w.]*")
# Text that needs no quotes: a word, a date or a number, which no spreadsheet runs.
_PLAIN_CELL = re.compile(r"[^\W\d][\w.]*|-?(0|[1-9][0-9]*)(\.[0-9]+)?|[0-9]{4}-[-0-9T:.Z]+")
# Nor do a few words, but in a table of one column their spaces could pass for delimiters.
_PHRASE = re.compile(r"[^\W\d][\w .()/&+-]*[\w.)]")


def guard(title: str) -> str:
    return "'" + title if _FORMULA.match(title) else title


def unguard(title: str) -> str:
    return title[1:] if title.startswith("'") and _FORMULA.match(title) else title


def csv_header(names: Sequence[str]) -> bytes:
    """Titles are quoted unless they are plain words, so that none passes for a number."""
    cells = (name if _PLAIN_TITLE.fullmatch(name) else in_quotes(name) for name in names)
    return ",".join(cells).encode() + b"\n"


def csv_rows(rows: NDArray[np.float64]) -> bytes:
    """A line for each row of a finite matrix."""
    return _json(rows)[2:-2].replace(b"],[", b"\n") + b"\n" if len(rows) else b""


def typed_csv_rows(rows: Iterable[Sequence[Any]]) -> bytes:
    """A line for each row of `typed_values.present`. Text stays text in a spreadsheet."""
    lines = (",".join([_typed_cell(cell, len(row)) for cell in row]) or '""' for row in rows)
    return "".join(f"{line}\n" for line in lines).encode()


def typed_ndjson_rows(rows: Iterable[Sequence[Any]]) -> bytes:
    """One JSON array a line, for each row of `typed_values.present`."""
    return b"".join(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows)


def csv_table(columns: dict[str, NDArray[Any]]) -> bytes:
    """A header and rows, from columns of any numeric type. Infinities are `inf` and `-inf`."""
    lines = map(b",".join, zip(*map(_cells, columns.values()), strict=True))
    return csv_header(list(columns)) + b"\n".join([*lines, b""])


def ndjson_rows(rows: NDArray[np.float64]) -> bytes:
    """One JSON array a line, for each row of a finite matrix."""
    return _json(rows)[1:-1].replace(b"],[", b"]\n[") + b"\n" if len(rows) else b""


def npy_header(shape: tuple[int, ...]) -> bytes:
    """What precedes `npy_rows` in a file of little-endian float64."""
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def npy_rows(rows: NDArray[np.float64]) -> bytes:
    return rows.astype("<f8", copy=False).tobytes()


def npy_array(array: NDArray[np.float64]) -> bytes:
    return npy_header(array.shape) + npy_rows(array)


def in_quotes(text: str) -> str:
    return '"' + guard(text).replace('"', '""') + '"'


def _typed_cell(value: object, columns: int) -> str:
    if isinstance(value, str):
        is_plain = _PLAIN_CELL.fullmatch(value) or (columns > 1 and _PHRASE.fullmatch(value))
        return value if is_plain else in_quotes(value)
    return "" if value is None else str(value)


def _json(array: NDArray[Any]) -> bytes:
    return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY)


def _cells(column: NDArray[Any]) -> list[bytes]:
    cells = _json(column)[1:-1].split(b",") if len(column) else []
    for row in np.flatnonzero(~np.isfinite(column)):
        cells[row] = str(column[row]).encode()
    return cells
