"""Reading a table to evaluate: its columns are matched to a model's, and every row is kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.tables.envelope import unwrap
from app.tables.errors import TableError, columns_called, counted, listed, quoted
from app.tables.formats import read_frame
from app.tables.frame import Floats, Frame, Indices, Mask
from app.tables.limits import TableLimits
from app.tables.names import Titles, pick_columns
from app.tables.options import ReadOptions
from app.tables.selection import first_fault, phrases, select, weights_column, without_codes
from app.tables.text.numerals import is_number, means_gap
from app.tables.typed.categories import positions_in
from app.tables.typed.cells import ColumnCells
from app.tables.writing import unguard
from engine.data.schema import UNSEEN, Column, Schema, modelled

_KEEPS_ROWS = "A query drops no rows, since its answers would no longer line up with them"


@dataclass(frozen=True, slots=True)
class Query:
    points: Floats  # (rows, dimensions): finite, but for gaps where they are allowed
    unseen: dict[tuple[int, int], str]  # the text of each unknown category, by row and column
    frame: Frame
    columns: Sequence[int]  # where the frame has each dimension
    schema: Schema | None  # of the dimensions


def read_query(
    body: bytes,
    content_type: str | None,
    content_encoding: str | None,
    options: ReadOptions,
    limits: TableLimits,
    columns: tuple[str, ...] | None,
    dimensions: int,
    *,
    schema: Schema | None = None,
    allow_gaps: bool = False,
    file_schema: Schema | None = None,
) -> Query:
    """The rows for a model whose titles are `columns`.

    For a typed model, `schema` has the columns that are asked for. `file_schema` has all columns of
    the model's file, so that a query without titles may be as wide as that file.
    """
    upload = unwrap(body, content_type, content_encoding, options, limits)
    upload.expected, upload.allows_gaps = columns, allow_gaps
    upload.widths = (dimensions,)
    if upload.options.types is not None:  # the model decides
        upload.options = upload.options.model_copy(update={"types": None})
    if schema is None:
        return _untyped_query(
            read_frame(upload)[1], upload.options, columns, dimensions, allow_gaps
        )
    upload.schema = file_schema or schema
    upload.widths += (len(upload.schema), len(modelled(upload.schema)))
    frame = read_frame(upload)[1]
    titled = columns is not None
    return typed_query(frame, upload.options, schema, upload.schema, titled, allow_gaps)


def query_points(
    frame: Frame, options: ReadOptions, columns: tuple[str, ...] | None, dimensions: int
) -> Floats:
    """The finite rows of a frame, for a model without types."""
    return _untyped_query(frame, options, columns, dimensions, False).points


def _untyped_query(
    frame: Frame,
    options: ReadOptions,
    columns: tuple[str, ...] | None,
    dimensions: int,
    allow_gaps: bool,
) -> Query:
    if frame.flat and frame.rows == dimensions > 1:
        frame = frame.as_row()
    chosen = _by_name(frame, options, columns) or _by_position(frame, options, dimensions)
    points = frame.numbers(chosen)
    faulty = points
    if allow_gaps and not np.isfinite(points).all():
        faulty = np.where(np.isnan(points), 0, points)
        for position in np.flatnonzero(np.isnan(points).any(axis=0)).tolist():
            rows = np.flatnonzero(np.isnan(points[:, position]))
            faulty[rows[~_are_gaps(frame, chosen[position], rows)], position] = np.nan
    if not np.isfinite(faulty).all():
        raise first_fault(frame, faulty, chosen, _KEEPS_ROWS if options.missing == "drop" else "")
    return Query(points, {}, frame, chosen, None)


def _are_gaps(frame: Frame, column: int, rows: Indices) -> Mask:
    return frame.texts(column, rows).where(means_gap)


def typed_query(
    frame: Frame,
    options: ReadOptions,
    schema: Schema,
    file_schema: Schema,
    titled: bool,
    allow_gaps: bool,
) -> Query:
    """The rows of a frame, for a typed model. The arguments are those of `read_query`."""
    asked = modelled(schema)
    if frame.flat and frame.rows == len(asked) > 1:
        frame = frame.as_row()
    names = tuple(column.name for column in asked)
    by_name = titled or {*names} <= {*(frame.names or ())}
    chosen = _by_name(frame, options, names) if by_name else None
    chosen = chosen or _by_typed_position(frame, options, asked, file_schema)
    query = Query(np.empty((frame.rows, len(asked))), {}, frame, chosen, asked)
    rows = np.arange(frame.rows)
    remedy = _KEEPS_ROWS if options.missing == "drop" else ""
    for position, (at, column) in enumerate(zip(chosen, asked, strict=True)):
        cells = ColumnCells(frame, at, rows, options)
        if column.type == "category":
            values = _categories(cells, column)
            for row in np.flatnonzero(values == UNSEEN).tolist():
                text = cells.texts.distinct[cells.texts.codes[row]]
                query.unseen[row, position] = unguard(text) if frame.is_text else text
            faults = np.zeros(frame.rows, bool)
        else:
            values, faults, _, _ = cells.read(column.type, whole=False)
        faults = faults if allow_gaps else np.isnan(values)
        if faults.any():
            raise cells.fault(int(faults.argmax()), column.type, remedy)
        query.points[:, position] = values
    return query


def _categories(cells: ColumnCells, column: Column) -> Floats:
    texts, frame = cells.texts, cells.frame
    if cells.storage == "numbers" and any(texts.distinct):
        known = column.categories
        if not any(is_number(each) or each.lower() in ("true", "false") for each in known):
            raise TableError(
                f"{frame.column_name(cells.column)} holds numbers, but the model's "
                f"{quoted(column.name)} holds categories: {listed(list(map(quoted, known)), 5)}"
            )
    return positions_in(column.categories, texts.distinct, frame.is_text)[texts.codes]


def _by_typed_position(
    frame: Frame, options: ReadOptions, asked: Schema, file_schema: Schema
) -> Sequence[int]:
    """A query has the columns that are asked for, or all modelled ones, or all of the file's."""
    offered: Sequence[int] = range(frame.width)
    if options.columns is not None:
        offered = pick_columns(options.columns, frame.names, frame.width)
    weights = weights_column(frame, options)
    unweighted = [at for at in offered if at != weights]
    features = [at for at in unweighted if at not in frame.index_columns]
    for layout in (asked, modelled(file_schema), file_schema):
        for candidates in (features, unweighted, offered):
            if len(candidates) == len(layout):
                places = {
                    each.name: at
                    for each, at in zip(layout, candidates, strict=True)
                    if each.is_modelled
                }
                return [places[column.name] for column in asked]
    whole = f" (or all {len(file_schema)} of its file)" * (len(file_schema) != len(asked))
    raise TableError(
        f"the model needs {counted(len(asked), 'column')}{whole}, but the query has "
        f"{len(unweighted)}: send {listed([quoted(column.name) for column in asked])}"
    )


def _by_name(
    frame: Frame, options: ReadOptions, columns: tuple[str, ...] | None
) -> Sequence[int] | None:
    if not (frame.names and columns):
        return None
    offered = range(frame.width) if options.columns is None else select(frame, options).columns
    names = [frame.names[column] or f"column {column + 1}" for column in offered]
    if tuple(names) == columns:
        return offered
    titles = Titles(names)
    found = [titles.find(name) for name in columns]
    lacking = [quoted(name) for name, at in zip(columns, found, strict=True) if at is None]
    if lacking and options.columns is not None:
        if all(at in (None, position) for position, at in enumerate(found)):
            return None  # other titles, which the caller has put in the model's order
    elif not lacking and len(set(found)) < len(found):
        # A model may have both "x" and "X", and one column cannot stand for the two.
        lacking = [quoted(name) for name in columns if name not in names]
    if lacking:
        raise TableError(
            f"the query lacks the model's {columns_called(lacking)}: it has "
            f"{listed([quoted(name) for name in names])}. If only the titles differ, pass "
            "columns= with the query's titles in the model's order"
            + (", and if its first line is data, header=false" if frame.is_text else "")
        )
    return [offered[at] for at in found if at is not None]


def _by_position(frame: Frame, options: ReadOptions, dimensions: int) -> Sequence[int]:
    nothing_picked = options.columns is None and options.weights is None
    if frame.width == dimensions and nothing_picked and not frame.index_columns:
        return range(dimensions)
    selection = select(frame, options)
    if len(selection.columns) > dimensions and options.columns is None:
        selection = without_codes(frame, selection, frame.numbers(selection.columns))
    if len(selection.columns) == dimensions:
        return selection.columns
    message = (
        f"the model has {counted(dimensions, 'dimension')}, "
        f"but the query has {counted(len(selection.columns), 'column')}"
    )
    if selection.passed_over:
        message += f" of numbers, beside {listed(phrases(frame, selection.passed_over))}"
    if frame.flat:
        message += f". A flat list is one column, or one point if it has {dimensions} values"
    elif len(selection.columns) > dimensions:
        message += ". Pass columns= to pick among them"
    raise TableError(message)
