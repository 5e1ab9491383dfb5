"""Reading a table to fit."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from app.tables.envelope import unwrap
from app.tables.errors import TableError, counted
from app.tables.formats import read_frame
from app.tables.frame import Floats, Frame, Indices, Mask
from app.tables.limits import TableLimits
from app.tables.names import titles_of
from app.tables.options import ReadOptions
from app.tables.selection import (
    Selection,
    fault_at,
    phrases,
    select,
    weights_column,
    without_codes,
)
from app.tables.summaries import rows_of_data
from app.tables.text.numerals import means_gap
from app.tables.typed.columns import TypedColumns
from app.tables.typed.guessing import hardly_repeats
from app.tables.typed.labels import join_labels
from app.tables.upload import Upload
from engine.data.schema import Schema

_DROP = "Correct it, or pass missing=drop to leave out such rows"
_MOST_GUESSED_LABELS = 100_000  # without types, where they were not asked for


@dataclass(frozen=True, slots=True)
class Table:
    """A file's rows as the engine takes them. `engine.data.schema` says how types are encoded."""

    points: Floats  # (rows, dimensions), C-ordered; finite, but for a typed table's gaps
    columns: tuple[str, ...] | None
    weights: Floats | None  # (rows,), none negative, not all zero
    warnings: list[str]
    format: str
    schema: Schema | None = None
    labels: list[str] | None = None
    row_numbers: Indices | None = None  # among the file's data rows, from 1, if some were dropped


def read_table(
    body: bytes,
    content_type: str | None,
    content_encoding: str | None,
    options: ReadOptions,
    limits: TableLimits,
) -> Table:
    upload = unwrap(body, content_type, content_encoding, options, limits)
    if upload.options.missing == "keep" and not upload.is_typed:
        raise TableError("only a typed dataset can keep rows with gaps: add types=auto")
    upload.allows_gaps = upload.options.on_missing == "keep"
    format_name, frame = read_frame(upload)
    rows = rows_of_data(frame)
    return (_typed if upload.is_typed else _untyped)(frame, rows, upload, format_name)


def _typed(frame: Frame, rows: Indices, upload: Upload, format_name: str) -> Table:
    columns = TypedColumns(frame, rows, upload)
    points = columns.points()
    usable = np.ones(len(rows), bool)
    if upload.options.on_missing == "drop":
        usable = np.asarray(np.isfinite(points).all(axis=1))
    kept, weights = _keep(frame, rows, usable, upload.options)
    if not kept.all():
        points, rows = points[kept], rows[kept]
    schema = columns.describe(points, weights, kept)
    names = tuple(each.name for each in schema if each.is_modelled) if frame.names else None
    labels = join_labels(frame, columns.label_columns, rows)
    warnings = list(dict.fromkeys(frame.warnings))
    return Table(
        points, names, weights, warnings, format_name, schema, labels, _numbered(frame, rows)
    )


def _untyped(frame: Frame, rows: Indices, upload: Upload, format_name: str) -> Table:
    options = upload.options
    selection = select(frame, options)
    upload.limits.check_dimensions(len(selection.columns))
    points = frame.numbers(selection.columns)
    points = points if len(rows) == frame.rows else points[rows]
    usable = np.asarray(np.isfinite(points).all(axis=1))
    if options.columns is None and not usable.all():
        fewer = without_codes(frame, selection, frame.numbers(selection.columns))
        codes = {at: fewer.passed_over[at] for at in selection.columns if at in fewer.passed_over}
        if options.on_missing == "drop":
            frame.warnings += [
                f"Used {phrase} as numbers. To keep its rows, leave it out with columns=."
                for phrase in phrases(frame, codes)
            ]
        elif codes:
            selection, points = fewer, frame.numbers(fewer.columns)[rows]
            usable = np.asarray(np.isfinite(points).all(axis=1))
    left_out = phrases(frame, selection.passed_over)
    if not selection.columns:
        found = "".join(f"; found {phrase}" for phrase in left_out)
        advice = ". Pass types=auto to model categories and dates" if left_out else ""
        raise TableError(f"the table has no column of numbers to use{found}{advice}")
    names = titles_of(frame.names, selection.columns) if frame.names else None
    if options.on_missing == "error" and not usable.all():
        raise _refusal(frame, rows, selection, points)
    frame.warnings += [f"Left out {phrase}." for phrase in left_out]
    kept, weights = _keep(frame, rows, usable, options)
    if not kept.all():
        points, rows = points[kept], rows[kept]
    labels = _guessed_labels(frame, selection, rows)
    warnings = list(dict.fromkeys(frame.warnings))
    return Table(
        points, names, weights, warnings, format_name, None, labels, _numbered(frame, rows)
    )


def _refusal(frame: Frame, rows: Indices, selection: Selection, points: Floats) -> TableError:
    """The error for the first cell that is no finite number, with the remedies that suit it."""
    at, position = divmod(int(np.isfinite(points).argmin()), points.shape[1])
    row, column = int(rows[at]), selection.columns[position]
    remedy, infinite = _DROP, bool(np.isinf(points[at, position]))
    if means_gap(frame.cell(row, column)):
        remedy += ", or types=auto to keep them"
    elif not infinite and points.shape[1] > 1 and not frame.advice(row, column):
        remedy += ". If the column holds names or codes, leave it out with columns="
    return fault_at(frame, row, column, remedy, infinite)


def _keep(
    frame: Frame, rows: Indices, usable: Mask, options: ReadOptions
) -> tuple[Mask, Floats | None]:
    """Which of the rows stay, and their weights."""
    weights = _weights(frame, rows, options)
    if weights is not None:
        usable = usable & np.isfinite(weights)
        weights = weights[usable]
    if not usable.any():
        raise TableError("no rows are left: each has a value that is missing or not a number")
    if not usable.all():
        frame.warnings.append(
            f"Dropped {counted(int((~usable).sum()), 'row')} of {len(rows)} for a value that is "
            f"missing or not a finite number, starting with "
            f"{frame.place(int(rows[usable.argmin()]))}."
        )
    if weights is not None and not weights.any():
        raise TableError("all weights are zero")
    return usable, weights


def _weights(frame: Frame, rows: Indices, options: ReadOptions) -> Floats | None:
    weights = frame.weights
    column = weights_column(frame, options)
    if column is not None:
        if weights is not None:
            raise TableError("there are weights both in the body and in weights=: give one")
        weights = frame.numbers([column])[:, 0]
    if weights is None:
        return None
    weights = weights[rows]
    if options.on_missing != "drop" and not np.isfinite(weights).all():
        at = int(np.isfinite(weights).argmin())
        if column is not None:
            raise fault_at(frame, int(rows[at]), column, _DROP, bool(np.isinf(weights[at])))
        raise TableError(f"{frame.place(rows[at])}: the weight is not a finite number. {_DROP}")
    if (weights < 0).any():
        at = int((weights < 0).argmax())
        raise TableError(f"{frame.place(rows[at])}: the weight {weights[at]:g} is negative")
    return weights


def _guessed_labels(frame: Frame, selection: Selection, rows: Indices) -> list[str] | None:
    """From the first column of text that hardly repeats."""
    if frame.rows > _MOST_GUESSED_LABELS:
        return None
    texts = [
        column
        for column, content in selection.passed_over.items()
        if content == "text" or content.startswith("codes")
    ]
    for column in texts[:8]:
        with suppress(TableError):  # a column that is left out may be damaged, or too large
            if frame.storage(column) != "nested" and hardly_repeats(frame.texts(column)):
                return join_labels(frame, [column], rows)
    return None


def _numbered(frame: Frame, rows: Indices) -> Indices | None:
    return None if len(rows) == frame.rows else rows + 1
