"""Puts the service's answer to `fill` into the gaps of a copy of the caller's own table."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cvde_client.tables import columns_of
from cvde_client.values import as_list, as_text, frame_of, from_json, is_gap

Item = Mapping[str, Any]
"""What the schema says of one column."""


def with_gaps_filled(
    table: Any, rows: Sequence[Sequence[Any]], modelled: Sequence[Item], places: Sequence[int]
) -> Any:
    """`rows` has the `modelled` columns, and `places` says where each stands in `table`."""
    named = columns_of(table)
    columns = list(named.values()) if named else list(_as_rows(table, len(rows)).T)
    changed = {}
    for item, place, answers in zip(modelled, places, zip(*rows, strict=True), strict=True):
        if (values := _filled(as_list(columns[place]), answers, item)) is not None:
            changed[place] = values
    if hasattr(table, "iloc") and table.ndim == 2:
        return _pandas_copy(table, changed)
    if named:
        return frame_of(
            {name: changed.get(at, as_list(named[name])) for at, name in enumerate(named)}
        )
    filled = _as_rows(table, len(rows))
    for place, values in changed.items():
        filled[:, place] = values
    is_numeric = not any(isinstance(each, str | dt.date) for each in filled.flat)
    return (filled.astype(float) if is_numeric else filled).reshape(np.shape(table))


def _as_rows(table: Any, count: int) -> Any:
    return np.array(as_list(table), dtype=object).reshape(count, -1)


def _filled(values: list[Any], answers: Sequence[Any], item: Item) -> list[Any] | None:
    """None if there is no gap. What goes in is of the type of what is there."""
    is_category = item["type"] == "category"
    gaps = [
        row
        for row, value in enumerate(values)
        # Words such as "n/a" are gaps too, which shows in an answer that has none of them.
        if is_gap(value) or (isinstance(value, str) and _was_replaced(value, answers[row], item))
    ]
    if not gaps:
        return None
    skipped = set(gaps)
    present = [value for row, value in enumerate(values) if row not in skipped]
    spelled = {as_text(value): value for value in present} if is_category else {}
    meant = as_list(from_json([answers[row] for row in gaps], item))
    for row, value in zip(gaps, meant, strict=True):
        if present and isinstance(present[0], str):
            values[row] = as_text(answers[row])
        else:
            values[row] = spelled.get(answers[row], _like(value, present[0]) if present else value)
    return values


def _was_replaced(text: str, answer: Any, item: Item) -> bool:
    if item["type"] == "category":
        return text.strip().casefold() != answer.strip().casefold() and not _has_digits(text)
    return not _has_digits(text)


def _has_digits(text: str) -> bool:
    return any(map(str.isdigit, text)) and not text.startswith("#")  # unlike #DIV/0!


def _like(value: Any, example: Any) -> Any:
    if not (isinstance(value, dt.datetime) and isinstance(example, dt.date)):
        return value
    if not isinstance(example, dt.datetime):
        return value.date()
    return value.replace(tzinfo=dt.UTC).astimezone(example.tzinfo) if example.tzinfo else value


def _pandas_copy(frame: Any, changed: Mapping[int, list[Any]]) -> Any:
    """Keeps the index, and each column's dtype if that can hold what was filled in."""
    copy = frame.copy()
    for place, values in changed.items():
        before = frame.iloc[:, place]
        after = type(before)(values, index=frame.index, dtype=object)
        if str(before.dtype) == "category":
            unseen = [each for each in dict.fromkeys(values) if each not in before.cat.categories]
            before = before.cat.add_categories(unseen)
        try:
            copy.isetitem(place, after.astype(before.dtype))
        except (TypeError, ValueError):
            copy.isetitem(place, after.infer_objects())
    return copy
