"""Telling the title, the header and the data apart. No row of data may be lost in silence."""

import re
from dataclasses import dataclass, replace
from itertools import dropwhile

from app.tables.errors import TableError, counted, quoted
from app.tables.names import fold
from app.tables.text.head import Head, counts_up
from app.tables.text.headers import Header, whole_header
from app.tables.text.numerals import is_number, is_word
from app.tables.text.rows import DelimitedText, TextRow
from app.tables.upload import Upload
from app.tables.writing import unguard

_QUOTED_NUMBER = re.compile(r'"(0|[1-9][0-9]*+)(\.[0-9]++)?"')
_EITHER = "pass header=true if the line holds the columns' titles, or header=false if it is data"


@dataclass(frozen=True, slots=True)
class TextLayout:
    header: Header | None
    names: list[str] | None
    first: TextRow  # of the data
    width: int
    cells: int  # of a usual row, which may end in separators
    is_typed: bool


def find_layout(text: DelimitedText, upload: Upload, warnings: list[str]) -> TextLayout:
    head, options = Head(replace(text, keeps_empty_rows=False), upload), upload.options
    rows = head.rows
    if options.skip is None:
        rows = _without_titles(head, options.header_rows is not None)
    header, notes = None, list[str]()
    if rows and options.header is not False:
        if comment := _commented_header(head, rows[0], notes):
            header = Header([comment], [unguard(cell) for cell in comment.cells])
        elif options.header or options.header_rows or _is_header(head, rows, upload, notes):
            header = whole_header(head, rows[0], options, notes)
            rows = head.rows[head.rows.index(header.rows[0]) :]
    skipped = bool(rows) and rows[0] is not head.rows[0]
    if skipped:
        warnings.append(
            f"Skipped {counted(rows[0].line - head.rows[0].line, 'line')} above the table, "
            f"starting with {quoted(head.rows[0].text)}."
        )
    warnings += notes
    above = header.rows[-1] if header else None
    rows = [row for row in rows if above is None or row.line > above.line]
    first = rows[0] if rows else None
    if text.keeps_empty_rows and (above or not skipped):
        following = text.rows(above.offset if above else 0)
        start = next((row for row in following if _starts_data(row, above, first)), None)
        first = start or first
    if first is None:
        raise TableError("the table has a header and no rows" if above else "the table has no rows")
    rows = rows or [first]
    longest = max(1, *(row.length for row in rows))
    if header is None:
        width = len(rows[0].cells)
        width = width if _ends_in_gaps(upload, width) else min(width, longest)
        return TextLayout(None, None, first, width, head.cells, upload.is_typed)
    names = _with_row_names(header.titles, rows)
    titled = max((at + 1 for at, name in enumerate(names) if name), default=0)
    width = max(titled, min(len(names), longest))
    return TextLayout(header, names[:width], first, width, head.cells, upload.is_typed)


def _starts_data(row: TextRow, above: TextRow | None, first: TextRow | None) -> bool:
    """Whether this is a row of gaps below the header, or else the first row that has values."""
    return (above is None or row.line > above.line) and (not row.filled or row == first)


def _ends_in_gaps(upload: Upload, cells: int) -> bool:
    """Whether empty cells at the end of a query's rows are gaps, and no trailing separators."""
    return upload.allows_gaps and cells in upload.widths


def _without_titles(head: Head, has_levels: bool) -> list[TextRow]:
    """The rows from the header on or, if there is none, from the data on."""
    rows = head.rows
    if rows and head.is_header_of_samples(rows[0]):
        return rows
    if head.is_typed and not head.numeric:
        return list(dropwhile(head.is_title, rows))
    if has_levels:  # the upper one may have a single title, but not in the first column
        return list(dropwhile(lambda row: head.is_title(row) and bool(row.cells[0]), rows))
    end = next(
        (at for at, row in enumerate(rows) if head.is_data(row) and not head.is_note(row)), 0
    )
    above = [at for at in range(end) if head.is_words(rows[at]) and not head.is_title(rows[at])]
    if not above:
        return list(dropwhile(head.is_title, rows)) if end else rows

    def merit(at: int) -> tuple[bool, int, bool, bool]:
        joined = rows[end].line - rows[at].line == end - at
        return head.fits(rows[at]), rows[at].filled, not head.is_prose(rows[at]), joined

    # Of equals the first wins: the others then fail as data, which is better than losing them.
    return rows[max(above, key=merit) :]


def _commented_header(head: Head, first: TextRow, warnings: list[str]) -> TextRow | None:
    """A header such as "# x y", as numpy.savetxt and gnuplot users write it."""
    comment = head.comment
    if not comment or comment.line != first.line - 1 or not head.is_data(first):
        return None
    cells = [comment.cells[0].lstrip("# "), *comment.cells[1:]]
    header = TextRow(comment.line, comment.offset, comment.text[1:], cells[not cells[0] :])
    if len(header.cells) != first.length or first.length < 2 or head.is_prose(header):
        return None
    if not all(map(is_word, header.cells)):
        return None
    warnings.append(
        f"The comment {quoted(comment.text)} was read as the columns' titles. "
        "If it is not, pass header=false."
    )
    return header


def _is_header(head: Head, rows: list[TextRow], upload: Upload, warnings: list[str]) -> bool:
    first, below = rows[0], rows[1:]
    if upload.is_typed and below and _is_our_header(first, below):
        return True
    if head.is_header_of_samples(first):
        return True
    if not head.numeric:
        return any(map(is_word, first.cells)) and not (upload.is_typed and head.is_data(first))
    if not head.is_data(first) and head.is_words(first):
        return True
    if not below:
        return False
    if _is_marked_as_header(first, below[0], upload.expected):
        return True
    if not head.is_data(first):
        column = next(at for at in head.numeric if is_word(first.cells[at]))
        raise TableError(
            f"row 1 (line {first.line}), column {column + 1}: {quoted(first.cells[column])} is "
            f"not a number, though others beside it are. Correct it, or {_EITHER}"
        )
    return _is_numbered_header(head, first, below, warnings)


def _is_our_header(first: TextRow, below: list[TextRow]) -> bool:
    """Samples of a table without titles start with "0","1", and quote no other number."""
    numbers = [int(cell) for cell in first.cells if re.fullmatch("[0-9]{1,6}", cell)]
    is_ours = first.text == ",".join(f'"{number}"' for number in sorted({*numbers}))
    return is_ours and not any(_QUOTED_NUMBER.search(row.text) for row in below)


def _is_marked_as_header(first: TextRow, second: TextRow, expected: tuple[str, ...] | None) -> bool:
    """Titles may be numbers if they are the model's, needlessly quoted, or pandas' own."""
    if expected and {fold(unguard(cell)) for cell in first.cells} >= set(map(fold, expected)):
        return True
    if not first.cells[0] and second.cells[0] and counts_up(first.cells[1:], range(1)):
        return True
    numbers = list(filter(is_number, first.cells))
    in_quotes = all(f'"{cell}"' in first.text and not {",", " "} & {*cell} for cell in numbers)
    return bool(numbers) and in_quotes and '"' not in second.text


def _is_numbered_header(
    head: Head, first: TextRow, below: list[TextRow], warnings: list[str]
) -> bool:
    """Whether whole numbers over fractions are titles: pandas' 0, 1, 2, or years."""
    values = head.values(first)
    indices = counts_up(values, range(1)) and (len(values) > 1 or len(below) > 9)
    years = counts_up(values, range(200, 3000)) and len(values) > 1
    if not (indices or years) or any(
        cell.lstrip("-").isdigit() for row in below for cell in head.values(row)
    ):
        return False
    if years or len(values) < 3:
        raise TableError(f"line {first.line}, {quoted(first.text)}, is ambiguous: {_EITHER}")
    warnings.append(
        f"Line {first.line}, {quoted(first.text)}, was read as the columns' titles. "
        "If it is data, pass header=false."
    )
    return True


def _with_row_names(names: list[str], rows: list[TextRow]) -> list[str]:
    if all(len(row.cells) == len(names) + 1 for row in rows):
        # R's write.table gives its row names no title, not even an empty one.
        numbered = len(rows) > 2 and counts_up([row.cells[0] for row in rows], range(2))
        labelled = all(row.text.startswith('"') for row in rows)
        if (numbered or labelled) and any(row.cells[-1] for row in rows):
            return ["", *names]
    return names
