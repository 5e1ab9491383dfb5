"""Headers of several rows: units under the titles, or titles in levels."""

import re
from typing import NamedTuple

from app.tables.errors import quoted
from app.tables.options import ReadOptions
from app.tables.text.head import Head, counts_up
from app.tables.text.numerals import MISSING, is_word
from app.tables.text.rows import TextRow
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


class Header(NamedTuple):
    rows: list[TextRow]
    titles: list[str]


def whole_header(head: Head, first: TextRow, options: ReadOptions, warnings: list[str]) -> Header:
    """The header that has this row, with any rows under or over it that belong to it."""
    at = head.rows.index(first)
    below = head.rows[at + 1 :]
    if options.header_rows is not None:
        return _joined(head, [first, *below[: options.header_rows - 1]])
    single = _joined(head, [first])
    if len(below) > 2 and _is_units(head, below[0]) and head.is_data(below[1]):
        warnings.append(
            f"Line {below[0].line}, {quoted(below[0].text)}, was read as the columns' units. "
            f"If it holds their titles, pass skip={below[0].line - 1}."
        )
        return Header([first, below[0]], single.titles)
    header = _levels_of_pandas(head, first, below)
    if header is None and options.columns is None and _has_twins(head, single):
        header = _levels(head, at, options.skip is None)
    if header is None:
        return single
    warnings.append(
        f"Lines {header.rows[0].line} to {header.rows[-1].line} were read as one header, and "
        "their titles joined. If that is wrong, pass header_rows=."
    )
    return header


def _is_units(head: Head, row: TextRow) -> bool:
    cells = [cell for cell in head.values(row) if cell not in MISSING]
    units = sum(_UNITS.fullmatch(cell) is not None for cell in cells)
    return head.is_words(row) and 2 * units > len(cells) and 2 * units >= len(head.numeric)


def _levels_of_pandas(head: Head, first: TextRow, below: list[TextRow]) -> Header | None:
    """Each level has its name, or nothing, above the index, which counts from 0."""
    for count in range(1, min(_MOST_ROWS, len(below) - 2) + 1):
        levels, rest = below[:count], below[count:]
        if levels[-1].cells[0] and not is_word(levels[-1].cells[0]):
            return None
        if counts_up([row.cells[0] for row in rest], range(1)):
            unnamed = not any(row.cells[0] for row in [first, *levels])
            if unnamed or _ends_a_header(levels[-1], rest[0]):
                return Header([first, *levels], ["", *_joined(head, [first, *levels]).titles[1:]])
    return None


def _ends_a_header(row: TextRow, following: TextRow) -> bool:
    """Under titles in levels, pandas writes a row with nothing but the index's name, if that."""
    return row.length == 1 or following.line > row.line + 1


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
            if any(map(head.is_data, levels)) and not _ends_a_header(levels[-1], rest[0]):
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
