"""Shorthands for reading a table in a test."""

from dataclasses import replace

import numpy as np

from app.tables import ReadOptions, TableLimits, read_table
from app.tables.queries import read_query
from app.tables.typed_values import present
from engine.data.schema import modelled

LIMITS = TableLimits(max_body_bytes=1 << 24, max_rows=50_000, max_dimensions=1000, max_json_depth=8)


def read(body, content_type=None, *, gzipped=None, limits=None, **options):
    body = body.encode() if isinstance(body, str) else body
    limits = replace(LIMITS, **limits or {})
    return read_table(body, content_type, gzipped, ReadOptions(**options), limits)


def query(body, model, content_type=None, **options):
    """`model` is the model's titles, or its number of dimensions if it has none."""
    body = body.encode() if isinstance(body, str) else body
    columns, dimensions = (None, model) if isinstance(model, int) else (tuple(model), len(model))
    read = read_query(body, content_type, None, ReadOptions(**options), LIMITS, columns, dimensions)
    return read.points.tolist()


def typed(body, types="auto", **options):
    return read(body, types=types, **options)


def types_of(table):
    return {column.name: column.type for column in table.schema}


def shown(table):
    """A typed table's rows as JSON would hold them."""
    return present(table.schema, table.points, np.isfinite(table.points))


def typed_query(body, table, *, allow_gaps=True, only=None, content_type=None, **options):
    """A query to a model of this table, or to its columns `only`."""
    body = body.encode() if isinstance(body, str) else body
    schema = tuple(each for each in modelled(table.schema) if not only or each.name in only)
    titles = table.columns and tuple(each.name for each in schema)
    return read_query(
        body, content_type, None, ReadOptions(**options), LIMITS, titles, len(schema),
        schema=schema, allow_gaps=allow_gaps, file_schema=table.schema,
    )  # fmt: skip


def answered(query):
    rows = present(query.schema, query.points, np.isfinite(query.points))
    for (row, column), text in query.unseen.items():
        rows[row][column] = f"unseen {text}"
    return rows
