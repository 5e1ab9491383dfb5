"""Finding the column that a caller means."""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import takewhile

from app.tables.errors import TableError, listed, quoted

LONGEST_TITLE = 1000
# What pandas and readr call an index that had no title, once they have read and saved it again.
_INDEX_TITLE = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1")


def find_index_columns(names: Sequence[str]) -> list[int]:
    """The leading columns whose titles mark them as row labels."""
    count = len(list(takewhile(_INDEX_TITLE.fullmatch, names[:-1])))
    return [column for column in range(count) if column == 0 or names[column]]


def titles_of(names: Sequence[str], columns: Iterable[int]) -> tuple[str, ...]:
    """The titles that a model knows these columns by: none empty, and no two the same."""
    seen: dict[str, int] = {}
    for column in columns:
        name = names[column] or f"column {column + 1}"
        if len(name) > LONGEST_TITLE:
            raise TableError(
                f"the title of column {column + 1} is longer than {LONGEST_TITLE} characters"
            )
        if seen.setdefault(name, column) != column:
            raise TableError(
                f"columns {seen[name] + 1} and {column + 1} are both titled {quoted(name)}, so a "
                "query could not tell them apart: rename one. If the header has several rows, "
                "pass their number as header_rows="
            )
    return tuple(seen)


def fold(name: str) -> str:
    """A title without what people do not see as a difference: case, spacing, Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Titles:
    """Looks titles up: as written if possible, otherwise folded."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._folded: dict[str, list[int]] = defaultdict(list)
        for column, name in enumerate(names):
            self._exact[name].append(column)
            self._folded[fold(name)].append(column)

    def find(self, wanted: str) -> int | None:
        found = self._exact.get(wanted) or self._folded.get(fold(wanted))
        if found and len(found) > 1:
            raise TableError(
                f"columns {found[0] + 1} and {found[1] + 1} are both titled {quoted(wanted)}: "
                "rename one"
            )
        return found[0] if found else None


def find_column(wanted: str, names: Sequence[str] | None, width: int) -> int:
    """The column with this title or, failing that, with this index from 0."""
    return find_columns([wanted], names, width)[0]


def pick_columns(wanted: str, names: Sequence[str] | None, width: int) -> list[int]:
    """The columns in a list such as `a,b`. A title that holds a comma goes in double quotes."""
    if names and wanted in names:
        return [find_column(wanted, names, width)]
    columns = find_columns(split_list(wanted), names, width)
    if not columns or len(set(columns)) < len(columns):
        raise TableError(f"columns={quoted(wanted)} must name one or more columns, each once")
    return columns


def split_list(text: str) -> list[str]:
    try:
        return next(csv.reader([text], skipinitialspace=True))
    except csv.Error:
        return [text]


def find_columns(items: Sequence[str], names: Sequence[str] | None, width: int) -> list[int]:
    titles = Titles(names or ())
    columns = []
    for item in items:
        column = titles.find(item)
        if column is None and re.fullmatch(r"[0-9]{1,9}", item) and int(item) < width:
            column = int(item)
        if column is None:
            known = (
                f"the columns are {listed([quoted(name) for name in names])}"
                if names
                else f"the columns have no titles, so give an index from 0 to {width - 1}"
            )
            raise TableError(f"there is no column {quoted(item)}: {known}")
        columns.append(column)
    return columns
