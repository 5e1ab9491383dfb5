"""Shorthands for reading a table in a test."""

from dataclasses import replace

from app.tables import ReadOptions, TableLimits, read_table
from app.tables.queries import read_query

LIMITS = TableLimits(max_body_bytes=1 << 24, max_rows=50_000, max_dimensions=1000, max_json_depth=8)


def read(body, content_type=None, *, gzipped=None, limits=None, **options):
    body = body.encode() if isinstance(body, str) else body
    limits = replace(LIMITS, **limits or {})
    return read_table(body, content_type, gzipped, ReadOptions(**options), limits)


def query(body, model, content_type=None, **options):
    """`model` is the model's titles, or its number of dimensions if it has none."""
    body = body.encode() if isinstance(body, str) else body
    columns, dimensions = (None, model) if isinstance(model, int) else (tuple(model), len(model))
    read = read_query(
        body, content_type, None, ReadOptions(**options), LIMITS, columns, dimensions
    )
    return read.points.tolist()
