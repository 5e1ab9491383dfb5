"""NumPy's npy: any real dtype, byte order and memory order. Nothing is ever unpickled."""

import io
import math
import re
from functools import lru_cache
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.tables.errors import TableError
from app.tables.frame import ColumnFrame, Floats, Frame, Indices, Matrix, Storage, Texts
from app.tables.upload import Format, Upload

_MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 1 << 19
_REAL = "biuf"
_STORAGE: dict[str, Storage] = {
    **dict.fromkeys("iuf", "numbers"),
    **dict.fromkeys("SU", "text"),
    "b": "categories",
    "M": "dates",
    "m": "unknown",
}
# NumPy evaluates a header as Python, which takes several times as long as the rest of a query.
_USUAL_HEADER = re.compile(
    rb"\{'descr': '([<>|](?:f[248]|[iu][1248]|b1))', 'fortran_order': (True|False), "
    rb"'shape': \((\d{1,18}),(?: (\d{1,18}))?\), \} *\n"
)


class StructuredArray(ColumnFrame):
    """A structured array, whose fields are named columns."""

    def __init__(self, records: NDArray[Any], names: tuple[str, ...]) -> None:
        super().__init__(len(records), len(names), names)
        self._fields = [records[name] for name in names]

    def other_content(self, column: int) -> str | None:
        field = self._fields[column]
        if field.ndim > 1:
            return "lists"
        kind = field.dtype.kind
        return (
            None if kind in _REAL else {"M": "dates", "S": "text", "U": "text"}.get(kind, "other")
        )

    def column(self, column: int) -> Floats:
        if content := self.other_content(column):
            raise TableError(f"{self.column_name(column)} does not hold numbers ({content})")
        return Matrix(self._fields[column]).numbers(range(1))[:, 0]

    def cell(self, row: int, column: int) -> str:
        field = self._fields[column]
        if field.dtype.kind == "U" and field.ndim == 1:
            return self.texts(column, np.array([row])).distinct[0]
        return str(field[row])

    def storage(self, column: int) -> Storage:
        field = self._fields[column]
        return "nested" if field.ndim > 1 else _STORAGE.get(field.dtype.kind, "nested")

    def texts(self, column: int, rows: Indices | None = None) -> Texts:
        cells = self._fields[column][slice(None) if rows is None else rows]
        if cells.dtype.kind == "m":  # a duration is a number of seconds
            cells = self._seconds(column, cells)
        elif cells.dtype.kind == "U" and cells.itemsize:
            cells = cells.astype(cells.dtype.newbyteorder("="))
            points = cells.view(np.uint32)
            points[(points > 0x10FFFF) | (points >> 11 == 0x1B)] = 0xFFFD  # these are no text
        return Texts.of_array(cells)

    def dates(self, column: int) -> tuple[Floats, bool]:
        return self._seconds(column, self._fields[column]), False

    def _seconds(self, column: int, cells: NDArray[Any]) -> Floats:
        try:
            if cells.dtype.kind == "M":
                cells = cells.astype("M8[us]") - np.datetime64(0, "us")
            return np.asarray(cells / np.timedelta64(1, "s"), np.float64)
        except (TypeError, ValueError, OverflowError):
            raise TableError(f"{self.column_name(column)} has times that are no seconds") from None


def read(upload: Upload) -> Frame:
    body = upload.body
    if not body.startswith(_MAGIC):
        raise TableError("the body is not an npy file: it does not start as numpy.save writes one")
    start = 10 if body[6:7] == b"\x01" else 12
    end = start + int.from_bytes(body[8:start], "little")
    if end > min(len(body), _LONGEST_HEADER):
        raise TableError("the npy header is cut short, or too long")
    shape, fortran_order, dtype = _parse_header(body[start:end])
    _check_shape(shape, dtype)
    upload.limits.check_shape(shape[0], math.prod(shape[1:]))
    promised = math.prod(shape) * dtype.itemsize
    upload.limits.check_bytes(promised, "the array that the npy header promises")
    if promised != len(body) - end:
        raise TableError(
            f"the npy header promises {promised} bytes for the shape {shape}, "
            f"but {len(body) - end} follow it"
        )
    values = np.ndarray(shape, dtype, body, end, order="F" if fortran_order else "C")
    return StructuredArray(values, dtype.names) if dtype.names else Matrix(values)


@lru_cache(maxsize=64)
def _parse_header(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    if usual := _USUAL_HEADER.fullmatch(header):
        descr, order, *sizes = usual.groups()
        shape = tuple(int(size) for size in sizes if size is not None)
        return shape, order == b"True", np.dtype(descr.decode())
    try:
        # Version 3 differs from 2 only in its encoding, and escapes carry that over.
        text = _decoded(header).encode("ascii", "backslashreplace")
        file = io.BytesIO(len(text).to_bytes(4, "little") + text)
        return np.lib.format.read_array_header_2_0(file, max_header_size=_LONGEST_HEADER)
    except (ValueError, TypeError, LookupError, SyntaxError, TokenError, RecursionError,
            MemoryError, OverflowError, Warning):  # fmt: skip
        raise TableError("the npy header is damaged") from None


def _decoded(header: bytes) -> str:
    try:
        return header.decode()
    except UnicodeDecodeError:
        return header.decode("latin-1")


def _check_shape(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise TableError(
            "the npy file holds pickled Python objects, which are never loaded: "
            "save array.astype(float)"
        )
    if not dtype.names and dtype.kind not in _REAL:
        raise TableError(f"the npy file holds values of type {dtype.name}, not real numbers")
    if not 1 <= len(shape) <= (1 if dtype.names else 2) or min(shape) < 0:
        raise TableError(f"the npy array has the shape {shape}, and not (rows, columns)")


FORMAT = Format("npy", ("application/x-npy", "application/npy"), read, signatures=(_MAGIC,))
