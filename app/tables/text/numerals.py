"""How people write numbers, and the absence of one. The patterns suit both `re` and RE2."""

import re

MISSING = frozenset(
    {"", "-", "--", ".", "?", "#N/A", "#NV", "<NA>", "\\N"}
    | {"NA", "N/A", "n/a", "na", "NaN", "nan", "NAN", "-nan", "NULL", "null", "None"}
)
# With types, these are gaps too among numbers and dates, in any letter case.
_MORE_MISSING = frozenset(
    {each.lower() for each in MISSING}
    | {"n.a.", "n.d.", "nd", "nat", "nil", "missing", "unknown", "–", "—", "---", "..", "..."}
    | {"0000-00-00", "0000-00-00 00:00:00"}
)
_SHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|[A-ZÄÖÜ¡]{3,8}!|GETTING_DATA)|Err:5\d\d")
# What may stand between groups of digits under either decimal mark.
SPACERS = " \u00a0\u202f\u2009'’"


def _pattern(mark: str, grouping: str) -> str:
    fraction = f"([{mark}][0-9]*)?"
    plain = f"([0-9]+{fraction}|[{mark}][0-9]+)([eE][-+−]?[0-9]+)?"
    thousands = f"[1-9][0-9]{{0,2}}([{grouping}{SPACERS}][0-9]{{3}})+{fraction}"
    lakhs = f"[1-9][0-9]?([{grouping}][0-9]{{2}})+[{grouping}][0-9]{{3}}{fraction}"
    infinity = "(?i:inf|infinity)"
    return f"^[-+−]?({plain}|{thousands}{'|' + lakhs if mark == '.' else ''}|{infinity})$"


# By decimal mark. "1,234" and "1.234" match both.
PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
OTHER_MARK = {".": ",", ",": "."}

_NUMBER = re.compile("|".join(PATTERNS.values()), re.ASCII)
_PLAIN = re.compile(r" *+[-+]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][-+]?[0-9]++)? *+")
_DATE = re.compile(r"\d{1,4}[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{1,4}|\d\d?:\d\d")
_WITH_UNIT = re.compile(r"[-+(]?[$€£¥] ?[-+]?[\d.,]+\)?$|[-+]?[\d.,]+\s?[%$€£¥]$")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_plain_number(cell: str) -> bool:
    """Whether this is a number as programs write them."""
    return _PLAIN.fullmatch(cell) is not None


def is_sheet_error(cell: str) -> bool:
    """Whether this is what a spreadsheet shows for a formula that failed."""
    return _SHEET_ERROR.fullmatch(cell) is not None


def means_gap(cell: str) -> bool:
    """Whether this cell, among numbers or dates, says that it has no value."""
    return cell.strip().lower() in _MORE_MISSING or is_sheet_error(cell)


def is_word(cell: str) -> bool:
    return cell not in MISSING and not is_number(cell)


def describe(cell: str) -> str:
    """What a column holds, if this cell that is no number is typical of it."""
    if is_sheet_error(cell):
        return f"mostly the error {cell} of a spreadsheet's formula"
    if _DATE.match(cell):
        return "dates or times"
    if _WITH_UNIT.match(cell):
        return "text: numbers with a currency or percent sign"
    return "true or false" if cell.lower() in ("true", "false") else "text"
