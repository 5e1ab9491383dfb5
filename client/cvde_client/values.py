"""Single values and whole columns, between Python's types and those of a typed table."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

_EXACT = 2**53  # float64 holds every whole number up to here
_CATEGORICAL = ("category", "Categorical", "Enum", "dictionary")  # in pandas, polars and Arrow


def is_gap(value: Any) -> bool:
    try:
        return value is None or bool(value != value) or (isinstance(value, str) and not value)
    except TypeError:  # pandas' NA is neither equal to itself nor unequal
        return True
    except ValueError:  # an array in a cell
        return False


def as_text(value: Any) -> str:
    """As the service spells a value: `true`, 4 for 4.0, ISO 8601, and nothing for a gap."""
    if is_gap(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < _EXACT else repr(number)
    if isinstance(value, dt.date):
        return value.isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def is_categorical(values: Any) -> bool:
    return str(getattr(values, "dtype", getattr(values, "type", ""))).startswith(_CATEGORICAL)


def as_list(values: Any) -> list[Any]:
    """A column of any library as Python's own values."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "Mm":
        values = values.astype(f"{values.dtype.kind}8[us]")  # finer ones become bare integers
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(values, method):
            values = getattr(values, method)()
            break
    return list(values) if isinstance(values, list | tuple | range) else [values]


def typed_column(values: Any) -> NDArray[Any]:
    """Numbers, booleans, times in UTC or text, with NaN, NaT or "" for a gap."""
    if hasattr(values, "__array__") and not (is_categorical(values) or np.ma.is_masked(values)):
        column = np.atleast_1d(np.asarray(values))
        is_rounded = column.dtype.kind == "f" and bool((np.abs(column) >= _EXACT).any())
        if column.ndim > 1 or (column.dtype.kind in "biufMU" and not is_rounded):
            return column
    items = [None if is_gap(each) else each for each in as_list(values)]
    present = [each for each in items if each is not None]
    if all(map(_is_number, present)):
        return np.array([np.nan if each is None else float(each) for each in items])
    if all(isinstance(each, dt.timedelta) for each in present):
        return np.array([np.nan if each is None else each.total_seconds() for each in items])
    if all(isinstance(each, dt.date | np.datetime64) for each in present):
        return np.array([_in_utc(each) for each in items], dtype="datetime64[us]")
    return np.array([as_text(each) for each in items], dtype=str)


def from_json(values: Sequence[Any], column: Mapping[str, Any]) -> NDArray[Any]:
    """A column of an answer, by its item of the schema. Booleans and codes are no longer text."""
    is_whole = None not in values
    if column["type"] == "date":
        times = [each and _in_utc(dt.datetime.fromisoformat(each)) for each in values]
        return np.array(times, dtype="datetime64[us]")
    if column["type"] != "category":
        return np.array(values, np.int64 if column["type"] == "integer" and is_whole else float)
    meanings = _meanings(column["categories"])
    meant = [meanings.get(each, each) for each in values]
    is_plain = meanings and all(each in meanings for each in values)
    return np.array(meant, dtype=None if is_plain else object)


def data_frame(rows: Sequence[Sequence[Any]], columns: Sequence[Mapping[str, Any]]) -> Any:
    """A pandas data frame, or a dict of columns where pandas is not installed."""
    cells = list(zip(*rows, strict=True)) or [()] * len(columns)
    named = {each["name"]: from_json(cells[at], each) for at, each in enumerate(columns)}
    return frame_of(named)


def frame_of(columns: dict[str, Any]) -> Any:
    try:
        import pandas as pd
    except ImportError:
        return columns
    return pd.DataFrame(columns)


def _meanings(categories: Sequence[str]) -> dict[str, Any]:
    if {each.lower() for each in categories} <= {"true", "false"}:
        return {each: each.lower() == "true" for each in categories}
    for kind in (int, float):
        try:
            codes = {each: kind(each) for each in categories}
        except ValueError:
            continue
        if all(as_text(code) == each for each, code in codes.items()):  # 007 is text
            return codes
    return {}


def _is_number(value: Any) -> bool:
    if isinstance(value, int | np.integer):
        return not isinstance(value, bool) and abs(int(value)) <= _EXACT
    return isinstance(value, Real | Decimal)


def _in_utc(time: Any) -> Any:
    if getattr(time, "tzinfo", None) is None:
        return time
    return time.astimezone(dt.UTC).replace(tzinfo=None)
