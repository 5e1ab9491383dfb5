"""Numbers in cells of text: in quotes, or with a currency, percent or degree sign."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.tables.errors import TableError, quoted
from app.tables.frame import Floats
from app.tables.text.numerals import OTHER_MARK, PATTERNS, SPACERS

_SIGN = r"(?:[A-Z]{0,2}\$|[€£¥₹₽₩%‰]|°[CF]?|USD|EUR|GBP|CHF)"
_AMOUNT = re.compile(
    rf"(?P<minus>[-−(])?\+?(?P<before>{_SIGN})?\s?(?P<number>[-+−]?[\d.,].{{0,400}}?)"
    rf"\s?(?P<after>{_SIGN})?(?P<close>\))?"
)
_DIGITS = r"-?[0-9]{1,30}(\.[0-9]{1,30})?"
_PLAIN = {
    "": re.compile(rf"{_DIGITS}|"),
    "$": re.compile(rf"\${_DIGITS}|"),
    "%": re.compile(rf"{_DIGITS}%|"),
}
_BY_MARK = {mark: re.compile(pattern, re.ASCII) for mark, pattern in PATTERNS.items()}
_TO_PLAIN = {
    mark: str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(OTHER_MARK[mark] + SPACERS))
    for mark in PATTERNS
}


class Amounts(NamedTuple):
    values: Floats  # NaN for each text that is no number
    sign: str  # such as "$", or empty


def is_amount(text: str) -> bool:
    return _split(text) is not None


def read_amounts(texts: Sequence[str], mark: str | None) -> Amounts:
    """Amounts with another sign than the first one's are no numbers: they do not compare."""
    if mark != "," and (quick := _read_plain(texts)) is not None:
        return quick
    parts = list(map(_split, texts))
    sign = next((part[1] for part in parts if part and part[1]), "")
    numbers = [part[0] if part and part[1] in ("", sign) else "" for part in parts]
    mark = mark or _decimal_mark(numbers, sign)
    matches, to_plain = _BY_MARK[mark].fullmatch, _TO_PLAIN[mark]
    values = [float(each.translate(to_plain)) if matches(each) else math.nan for each in numbers]
    return Amounts(np.array(values, np.float64), sign)


def _read_plain(texts: Sequence[str]) -> Amounts | None:
    """The quick way, for such as 12.5, $12.5 or 12.5% throughout."""
    for sign, pattern in _PLAIN.items():
        if all(map(pattern.fullmatch, texts)) and any(texts):
            return Amounts(np.array([float(text.strip(sign) or "nan") for text in texts]), sign)
    return None


def _split(text: str) -> tuple[str, str] | None:
    """The number and the sign beside it. Accountants put a negative amount in brackets."""
    found = _AMOUNT.fullmatch(text.strip())
    if not found or (found["minus"] == "(") != bool(found["close"]):
        return None
    number = ("-" if found["minus"] else "") + found["number"]
    if not any(pattern.fullmatch(number) for pattern in _BY_MARK.values()):
        return None
    return number, found["before"] or found["after"] or ""


def _decimal_mark(numbers: Sequence[str], sign: str) -> str:
    points, commas = ({*filter(_BY_MARK[mark].fullmatch, numbers)} for mark in ".,")
    if points != commas:
        return "," if len(commas - points) > len(points - commas) else "."
    if sign in ("$", "£", "¥", "₹", "USD", "GBP"):
        return "."
    for number in numbers:
        if "," in number or ("." in number and sign in ("€", "EUR", "R$")):
            raise TableError(
                f"{quoted(number)} may be a fraction or have thousands: "
                "pass decimal=point or decimal=comma"
            )
    return "."
