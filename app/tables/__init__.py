"""Tables as people send them, read into the rows that the engine takes.

body ─▶ envelope (gzip, multipart) ─▶ formats (one file each) ─▶ Frame ─▶ datasets or queries
"""

from typing import Any

from app.tables import queries
from app.tables.datasets import Table, read_table
from app.tables.errors import TableError, TableTooLargeError, UnsupportedFormatError
from app.tables.filling import filled_csv
from app.tables.formats import is_quick
from app.tables.limits import TableLimits
from app.tables.names import find_column
from app.tables.options import ReadOptions
from app.tables.queries import Query


def read_query(*arguments: Any, **named: Any) -> Any:
    """A `Query`, or its points alone for a route that passes no `allow_gaps`."""
    query = queries.read_query(*arguments, **named)
    return query if named else query.points


__all__ = [
    "Query",
    "ReadOptions",
    "Table",
    "TableError",
    "TableLimits",
    "TableTooLargeError",
    "UnsupportedFormatError",
    "filled_csv",
    "find_column",
    "is_quick",
    "read_query",
    "read_table",
]
