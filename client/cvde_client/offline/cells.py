"""Between a caller's table and rows of numbers. A column is described by its item of the schema."""

import datetime as dt
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvde_client.records import Floats
from cvde_client.tables import Points, columns_of, is_file
from cvde_client.values import as_list, as_text, from_json, is_gap, typed_column

Column = Mapping[str, Any]

UNSEEN = -1.0
"""The number of a category that the fitted table did not have."""

_UNITS = {"year": "Y", "month": "M", "day": "D", "second": "s", "millisecond": "ms"}


def rows_of(table: Points, columns: Sequence[Column], *, has_titles: bool) -> Floats:
    """Columns are matched by title where the table and the model both have titles."""
    if is_file(table):
        raise TypeError("files are read by the service: give an array or a data frame")
    titled = columns_of(table)
    if titled and has_titles:
        names = list(titled)
        cells = [titled[names[position(each["name"], names)]] for each in columns]
    else:
        cells = list(titled.values()) if titled else _by_position(table, len(columns))
    if len(cells) != len(columns):
        raise ValueError(f"the model has {len(columns)} columns, and the rows have {len(cells)}")
    numbers = [numbers_of(*pair) for pair in zip(cells, columns, strict=True)]
    if len({each.shape for each in numbers}) > 1 or numbers[0].ndim > 1:
        raise ValueError("columns must be flat, and of one length")
    return np.column_stack(numbers)


def position(wanted: str, names: Sequence[str]) -> int:
    """Of a title as it is written, or else of the only one that differs in case or spacing."""
    if wanted in names:
        return names.index(wanted)
    alike = [at for at, name in enumerate(names) if _plain(name).lower() == _plain(wanted).lower()]
    if len(alike) != 1:
        raise ValueError(f"there is no column {wanted!r} among {list(names)}")
    return alike[0]


def numbers_of(cells: Any, column: Column) -> Floats:
    if column["type"] == "category":
        return _positions([as_text(each) for each in as_list(cells)], column["categories"])
    values = typed_column(cells)
    try:
        numbers = _seconds(values) if column["type"] == "date" else _floats(values)
    except ValueError as error:
        wanted = "dates, such as 2024-01-31" if column["type"] == "date" else "numbers"
        raise ValueError(f"the column {column['name']!r} must hold {wanted}: {error}") from None
    if np.isinf(numbers).any():
        raise ValueError(f"the column {column['name']!r} holds an infinite value")
    return numbers


def cells_of(numbers: Floats, column: Column, *, is_given: bool) -> NDArray[Any]:
    """With the types that `sample_frame` gives. Dates that were drawn are rounded."""
    if column["type"] == "category":
        return np.asarray(from_json(column["categories"], column)[numbers.astype(int)])
    if column["type"] != "date":
        is_whole = column["type"] == "integer" and not (numbers % 1).any()
        return numbers.astype(np.int64) if is_whole and (abs(numbers) < 2**63).all() else numbers
    times = np.rint(numbers * 1e6).astype(np.int64).astype("M8[us]")
    below = times.astype(f"M8[{'us' if is_given else _UNITS.get(column['resolution'], 'us')}]")
    return np.where(below + 1 - times < times - below, below + 1, below).astype("M8[us]")


def _by_position(table: Any, width: int) -> list[Any]:
    is_array = hasattr(table, "__array__")
    rows = np.asanyarray(table) if is_array else np.array(table, dtype=object)
    if rows.ndim > 2 or (rows.ndim == 1 and any(np.ndim(each) for each in rows[:1])):
        raise ValueError("rows must be flat, and of one length")
    if rows.ndim < 2:  # a model's only column, or else one row
        rows = rows.reshape((-1, width) if width == 1 or not rows.size else (1, -1))
    return [each.tolist() if rows.dtype.hasobject else each for each in rows.T]


def _floats(values: NDArray[Any]) -> Floats:
    if values.dtype.kind == "M":
        raise ValueError("it holds dates")
    return (np.where(values == "", "nan", values) if values.dtype.kind == "U" else values).astype(
        float
    )


def _seconds(values: NDArray[Any]) -> Floats:
    if values.dtype.kind == "U":
        values = typed_column(
            [each and dt.datetime.fromisoformat(each) for each in values.tolist()]
        )
    if values.dtype.kind == "M":
        return np.asarray(
            (values.astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")
        )
    if not all(map(is_gap, values)):
        raise ValueError("it holds numbers")
    return np.full(len(values), np.nan)


def _positions(texts: list[str], categories: Sequence[str]) -> Floats:
    by_meaning: dict[str, float] = {"": np.nan}
    for at, meaning in enumerate(map(_meaning, categories)):
        by_meaning[meaning] = UNSEEN if meaning in by_meaning else at
    found = {text: by_meaning.get(_meaning(text), UNSEEN) for text in set(texts)}
    found |= {category: at for at, category in enumerate(categories)}
    return np.array([found[text] for text in texts], float)


def _meaning(text: str) -> str:
    """What is left when a category passes through another format: 1.0 is 1, and TRUE is true."""
    text = _plain(text)
    text = {"true": "1", "false": "0"}.get(text.lower(), text)
    with suppress(ValueError):
        return repr(float(text) + 0.0) if len(text) < 16 else text
    return text


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())
