"""Tables as people send them, read into the rows that the engine takes.

body ─▶ envelope (gzip, multipart) ─▶ formats (one file each) ─▶ Frame ─▶ datasets or queries
"""

from app.tables.datasets import Table, read_table
from app.tables.errors import TableError, TableTooLargeError, UnsupportedFormatError
from app.tables.filling import filled_csv
from app.tables.formats import is_quick
from app.tables.limits import TableLimits
from app.tables.names import find_column
from app.tables.options import ReadOptions
from app.tables.queries import Query, read_query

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
