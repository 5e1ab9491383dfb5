"""What callers have, as the bytes that the service reads.

Arrays travel as npy. Data frames travel as npy with one named field a column, so the service can
match their columns by name. Text goes along only for a typed table. Files travel as they are.
"""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cvde_client.values import as_list, is_categorical, typed_column


class Frame(Protocol):
    """A data frame of pandas or polars."""

    @property
    def columns(self) -> Any: ...
    def __getitem__(self, name: Any, /) -> Any: ...


File: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes]
Points: TypeAlias = ArrayLike | Frame | Mapping[str, ArrayLike] | Sequence[Mapping[str, Any]]
Table: TypeAlias = File | Points


def is_file(table: Table) -> bool:
    return isinstance(table, bytes | str | os.PathLike) or callable(getattr(table, "read", None))


def as_body(
    table: Table, *, typed: bool = False, titles: Sequence[Sequence[str]] = ()
) -> bytes | NDArray[Any]:
    """A file's bytes, or else an array with one item a row, which can be cut into parts.

    Typed rows that hold text and have no titles take the first of `titles` that is as wide.
    """
    if isinstance(table, bytes):
        return table
    if isinstance(table, str | os.PathLike):
        return Path(table).read_bytes()
    if callable(read := getattr(table, "read", None)):
        content = read()
        return content.encode() if isinstance(content, str) else bytes(content)
    if isinstance(table, np.ndarray) and table.dtype.names and not table.dtype.hasobject:
        return np.atleast_1d(table)
    if columns := columns_of(table) or (typed and _by_position(table, titles)):
        convert = typed_column if typed else _column
        return _with_fields({name: convert(values) for name, values in columns.items()})
    array = _unmasked(table)
    return np.atleast_1d(array.astype(np.float64) if array.dtype.hasobject else array)


def encode(body: bytes | NDArray[Any]) -> bytes:
    if isinstance(body, bytes):
        return body
    file = io.BytesIO()
    np.lib.format.write_array(file, body, version=(3, 0))  # the version with names in UTF-8
    return file.getvalue()


def decode(npy: bytes) -> NDArray[np.float64]:
    return np.asarray(np.load(io.BytesIO(npy), allow_pickle=False), dtype=np.float64)


def with_weights(body: bytes | NDArray[Any], weights: ArrayLike) -> tuple[NDArray[Any], str]:
    """The table with the weights as one more column, and what the service calls that column."""
    if isinstance(body, bytes):
        raise TypeError("a file's weights must be in the file: give the name of their column")
    column = np.asarray(weights, dtype=np.float64)
    if column.shape != (len(body),):
        raise ValueError(f"{len(body)} rows need as many weights, not the shape {column.shape}")
    if not (names := body.dtype.names):
        table = np.column_stack([body, column])
        return table, str(table.shape[1] - 1)
    name = "weight"
    while name in map(str.casefold, names):
        name += "_"
    return _with_fields({**{each: body[each] for each in names}, name: column}), name


def _unmasked(values: Any) -> NDArray[Any]:
    """`np.asarray` alone would pass off what lies under a mask as data."""
    if np.ma.is_masked(values):
        values = values.astype(np.float64).filled(np.nan)
    return np.asarray(values)


def categorical_columns(table: Table) -> list[str]:
    columns = None if is_file(table) else columns_of(table) or _numbered(table)
    return [name for name, values in (columns or {}).items() if is_categorical(values)]


def has_more_than_numbers(table: Any) -> bool:
    """Whether it may hold what only a typed table keeps, such as text, categories or booleans."""
    columns = columns_of(table) or _numbered(table)
    try:
        return any(
            is_categorical(values) or np.asarray(values).dtype.kind not in "iuf"
            for values in (columns.values() if columns else [table])
        )
    except ValueError:  # rows of different lengths
        return True


def columns_of(table: Any) -> dict[str, Any] | None:
    """The columns by their titles, if they have any."""
    if isinstance(table, list | tuple) and table and isinstance(table[0], Mapping):
        titles = dict.fromkeys(title for row in table for title in row)
        table = {title: [row.get(title) for row in table] for title in titles}
    if isinstance(table, Mapping):
        names = list(table)
    elif isinstance(table, np.ndarray):
        names = list(table.dtype.names or ())
    else:
        names = list(getattr(table, "column_names", getattr(table, "columns", [])))
        if not any(isinstance(name, str) for name in names):
            return None  # pandas numbers the columns that have no names
    if len(set(map(str, names))) < len(names):
        raise ValueError(f"columns must have different names, unlike {names}")
    return {str(name): table[name] for name in names}


def _numbered(table: Any) -> dict[str, Any]:
    """The columns of a pandas frame that has no titles."""
    return {str(at): table[name] for at, name in enumerate(getattr(table, "columns", ()))}


def _by_position(table: Any, titles: Sequence[Sequence[str]]) -> dict[str, Any] | None:
    if not has_more_than_numbers(table):
        return None
    columns = list(_numbered(table).values())
    if not columns:
        rows = np.array(as_list(table), dtype=object)
        if rows.ndim == 1 and any(isinstance(row, list | tuple) for row in rows):
            raise ValueError("rows must be of one length")
        is_one_row = rows.ndim == 1 and any(len(each) == len(rows) for each in titles)
        columns = list(rows.reshape(1 if is_one_row else len(rows), -1).T)
    numbers = [str(at) for at in range(len(columns))]
    names = next((each for each in titles if len(each) == len(columns)), numbers)
    return dict(zip(names, columns, strict=True))


def _column(values: Any) -> NDArray[Any]:
    """Numbers, with NaN for gaps and stray words; or else blanks, since no text need be sent."""
    column = np.atleast_1d(_unmasked(values))
    if column.dtype.kind not in "OSUT" or column.ndim != 1:
        return column
    numbers = np.array([_number(each) for each in column], dtype=np.float64)
    words = sum(isinstance(each, str) and each != "" for each in column[np.isnan(numbers)])
    has_numbers = np.count_nonzero(~np.isnan(numbers)) >= max(1, words)
    return numbers if has_numbers else np.zeros(len(column), "U1")


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def _with_fields(columns: Mapping[str, NDArray[Any]]) -> NDArray[Any]:
    shapes = {column.shape for column in columns.values()}
    if len(shapes) > 1 or len(shape := shapes.pop()) != 1:
        raise ValueError("columns must be flat, and of one length")
    table = np.empty(shape, [(name, column.dtype) for name, column in columns.items()])
    for field, column in zip(table.dtype.names or (), columns.values(), strict=True):
        table[field] = column
    return table
