"""Headers of several rows: units under the titles, or titles in levels."""

import re
from itertools import takewhile
from typing import NamedTuple

from app.tables.errors import quoted
from app.tables.options import ReadOptions
from app.tables.text.head import Head, counts_up
from app.tables.text.numerals import MISSING, is_number, is_sheet_error, is_word
from app.tables.text.rows import TextRow
from app.tables.typed.dates import is_date
from app.tables.writing import unguard

_MOST_ROWS = 4
_UNIT = (
    r"[kmcdhnpµμuMGT]?(?:m|g|s|l|L|Hz|Pa|bar|W|Wh|V|A|Ah|J|N|Nm|mol|M|B|cal|eV|Ω|ohm|S|T|rad)"
    r"|[°º] ?[CFK]?|deg ?[CFK]?|[CFKhdt]|%|‰|[$€£¥]|USD|EUR|GBP|CHF|pp[mbt]|dBA?|rpm|psi|atm|mmHg"
    r"|in|ft|yd|mi|lbs?|oz|gal|mph|kph|kn|ha|hp|bpm|lux|lx|px|pcs|min|sec|hrs?|yrs?|a\.u\.|pH"
    r"|(?i:(?:kilo|centi|milli)?(?:met(?:er|re)|gram|second|lit(?:er|re))s?|percent|celsius|kelvin"
    r"|(?:degree|minute|hour|day|week|month|year|dollar|euro|pound|volt|unit|count)s?|inch|inches)"
)
_FACTOR = rf"(?:{_UNIT})(?:\^?-?[1-3]|⁻?[¹²³])?"
_UNITS = re.compile(rf"\[.{{0,30}}\]|\(.{{0,30}}\)|(?:1?/)?{_FACTOR}(?:[/·*. ]{_FACTOR}){{0,3}}")
_RULE = re.compile(r":?(-{3,}|={3,}):?")  # as under the titles of a table in Markdown
_YEAR = re.compile(r"(19|20)[0-9][0-9]")


class Header(NamedTuple):
    rows: list[TextRow]
    titles: list[str]
    doubtful: int = 0  # how many of the rows under it may belong to it too


def whole_header(head: Head, first: TextRow, options: ReadOptions, warnings: list[str]) -> Header:
    """The header that has this row, with any rows under or over it that belong to it."""
    at = head.rows.index(first)
    below = head.rows[at + 1 :]
    if options.header_rows is not None:
        told = _joined(head, [first, *below[: options.header_rows - 1]])
        return told._replace(doubtful=_rows_of_words(head, below[options.header_rows - 1 :]))
    single = _joined(head, [first])
    if below and all(map(_RULE.fullmatch, filter(None, below[0].cells))):
        return Header([first, below[0]], single.titles)
    if len(below) > 2 and _is_units(head, below[0]) and head.is_data(below[1]):
        warnings.append(
            f"Line {below[0].line}, {quoted(below[0].text)}, was read as the columns' units. "
            f"If it holds their titles, pass skip={below[0].line - 1}."
        )
        return Header([first, below[0]], single.titles)
    header = _levels_of_pandas(head, first, below)
    if header is None and options.columns is None:
        if _has_twins(head, single):
            header = _levels(head, at, options.skip is None)
        elif _has_merged_cells(head, first) and _is_years(head, below):
            header = _joined(head, [first, below[0]])
    if header is None:
        return single._replace(doubtful=_doubtful_rows(head, below, warnings))
    warnings.append(
        f"Lines {header.rows[0].line} to {header.rows[-1].line} were read as one header, and "
        "their titles joined. If that is wrong, pass header_rows=."
    )
    return header


def _doubtful_rows(head: Head, below: list[TextRow], warnings: list[str]) -> int:
    """How many of the rows that are read as data may well belong to the header."""
    if count := _rows_of_words(head, below):
        return count
    count = 1 if _is_years(head, below) else 2 if _is_numbered_level(head, below) else 0
    if count:
        warnings.append(
            f"Line {below[0].line}, {quoted(below[0].text)}, was read as data. "
            f"If it belongs to the header, pass header_rows={count + 1}."
        )
    return count


def _rows_of_words(head: Head, rows: list[TextRow]) -> int:
    """How many of the first rows have words where the others have numbers."""
    first = list(takewhile(head.is_words, rows[:_MOST_ROWS]))
    worded = [
        at + 1
        for at, row in enumerate(first)
        if any(is_word(cell) and not is_sheet_error(cell) for cell in head.values(row))
    ]
    count = max(worded, default=0)
    ends_in_a_name = 0 < count < len(first) and first[count].length == 1
    return count + ends_in_a_name


def _is_units(head: Head, row: TextRow) -> bool:
    """Most cells over numbers are units. A ratio's unit is written as 1, as - or not at all."""
    values = head.values(row)
    cells = [cell for cell in values if cell not in MISSING and cell != "1"]
    units = sum(_UNITS.fullmatch(cell) is not None for cell in cells)
    if any(map(is_number, cells)) or 2 * units <= len(cells) or (units < 2 and "1" in values):
        return False
    if any(map(is_date, row.cells)) or head.has_a_category(row):
        return False  # a category, such as the K among the grades 1 to 12
    nothing_else = row.filled == units + values.count("-")
    return nothing_else or 2 * units >= len(head.numeric)


def _is_years(head: Head, rows: list[TextRow]) -> bool:
    """Whether the first of these rows has a year in each column, and no other row has one."""
    years = [[bool(_YEAR.fullmatch(cell)) for cell in head.values(row)] for row in rows[:10]]
    return len(years) > 2 and len(years[0]) > 1 and all(years[0]) and not any(map(any, years[1:]))


def _is_numbered_level(head: Head, rows: list[TextRow]) -> bool:
    """Whether whole numbers stand over fractions, with a row between that has only a name."""
    if len(rows) < 4 or rows[1].length != 1 or len(head.numeric) < 2:
        return False
    is_whole = [all(map(str.isdigit, head.values(row))) for row in rows[:10]]
    return is_whole[0] and not any(is_whole[2:])


def _has_merged_cells(head: Head, row: TextRow) -> bool:
    titles = head.values(row)
    return bool(titles) and bool(titles[0]) and "" in titles


def _levels_of_pandas(head: Head, first: TextRow, below: list[TextRow]) -> Header | None:
    """Each level has its name, or nothing, above an index of numbers or dates."""
    for count in range(1, min(_MOST_ROWS, len(below) - 2) + 1):
        rows, rest = [first, *below[:count]], below[count:]
        name, index = rows[-1].cells[0], [row.cells[0] for row in rest]
        if name and (not is_word(name) or is_date(name)):
            return None
        from_zero = counts_up(index, range(1))
        if from_zero:
            is_header = not any(row.cells[0] for row in rows) or _ends_a_header(rows[-1], rest[0])
        else:
            is_header = (
                _is_set_apart(rows, rest)
                and all(is_word(row.cells[0]) and not is_date(row.cells[0]) for row in rows)
                and all(is_number(cell) or is_date(cell) for cell in index)
                and not any("." in cell for row in rows[1:] for cell in head.values(row))
            )
        if is_header:
            title, *titles = _joined(head, rows).titles
            if from_zero or (rows[-1].length > 1 and not head.is_words(rows[-1])):
                title = ""  # as an index has
            elif rows[-1].length == 1:
                title = name
            return Header(rows, [title, *titles])
    return None


def _is_set_apart(rows: list[TextRow], rest: list[TextRow]) -> bool:
    """Whether two or more full rows end as a header does, and the rows after them run on."""
    is_block = rows[-1].line - rows[0].line == len(rows) - 1 and rest[1].line == rest[0].line + 1
    return is_block and rows[1].length > 1 and _ends_a_header(rows[-1], rest[0])


def _ends_a_header(row: TextRow, following: TextRow) -> bool:
    """Under titles in levels, pandas writes a row with nothing but the index's name, if that."""
    last_line = row.line + sum(cell.count("\n") for cell in row.cells)
    return row.length == 1 or following.line > last_line + 1


def _levels(head: Head, at: int, may_start_above: bool) -> Header | None:
    """The fewest rows around this one that tell its equal titles apart."""
    rows = head.rows
    for count in range(2, _MOST_ROWS + 1):
        for start in range(at, max(-1, at - count) if may_start_above else at - 1, -1):
            levels, rest = rows[start : start + count], rows[start + count :]
            if not rest or levels[-1].line - levels[0].line != count - 1:
                continue
            if rest[0].length == 1 < len(rest) and not head.is_data(rest[0]):
                levels, rest = [*levels, rest[0]], rest[1:]
            is_plain = _ends_a_header(levels[-1], rest[0]) or _is_years(head, [levels[-1], *rest])
            if any(map(head.is_data, levels)) and not is_plain:
                continue
            if not _has_twins(head, header := _joined(head, levels)):
                return header
    return None


def _has_twins(head: Head, header: Header) -> bool:
    titles = [header.titles[at] for at in head.numeric if at < len(header.titles)]
    return len({*titles} - {""}) < len(titles) - titles.count("")


def _joined(head: Head, rows: list[TextRow]) -> Header:
    if len(rows) == 1:
        return Header(rows, [unguard(cell) for cell in rows[0].cells])
    header = _with_titles_of([rows[0], *(r for r in rows[1:] if not _is_units(head, r))], rows)
    return _with_titles_of(rows, rows) if _has_twins(head, header) else header


def _with_titles_of(levels: list[TextRow], rows: list[TextRow]) -> Header:
    parts: list[list[str]] = [[] for _ in range(max(len(row.cells) for row in levels))]
    used = max(row.length for row in levels)
    for level, row in enumerate(levels):
        is_over_others = any(each.length > 1 for each in levels[level + 1 :])
        title = ""
        for column, cell in enumerate([*row.cells, *[""] * used][:used]):
            title = unguard(cell) or (title if is_over_others else "")  # merged cells
            if title and title not in parts[column]:
                parts[column].append(title)
    return Header(rows, [" ".join(each) for each in parts])
