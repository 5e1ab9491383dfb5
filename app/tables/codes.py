"""Telling the numbers that name things, such as ids and part numbers, from those that measure."""

import re

import numpy as np

from app.tables.frame import Floats, Frame
from app.tables.text.numerals import means_gap

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|#")
# The last word of a title. The first kind always names something, and the second may.
_NAMES = {"id", "uid", "uuid", "guid", "code", "zip", "zipcode", "postcode", "sku", "isbn", "ean"}
_NAMES |= {"phone", "barcode", "identifier"}
_MAY_NAME = {"number", "no", "nr", "num", "#", "index", "idx", "key", "row", "serial", "ref"}
_MAY_NAME |= {"part", "item", "article", "account", "invoice", "order", "ticket", "reference"}
_MEASURES = {"year", "yr", "age"}
_CODE = re.compile(r"(?=.*\d)(?=.*[A-Za-z]|.*\d[-/_]\d)[A-Za-z0-9][-\w/. ]{1,39}")
_NUMBER_AND_UNIT = re.compile(r"[\d.]+ ?[a-z]+|[\d.]+ \w+")
_SHORTEST_RUN = 5
# Among measurements with so many pairs that differ by 1, about half as many pairs are equal.
_NEIGHBOURS = 16


def _last_word(frame: Frame, column: int) -> str:
    words = _WORD.findall(frame.names[column][-100:]) if frame.names else []
    return str(words[-1]).lower() if words else ""


def is_titled_as_code(frame: Frame, column: int) -> bool:
    return _last_word(frame, column) in _NAMES


def names_rows(frame: Frame, column: int, whole: Floats) -> str | None:
    """What these whole numbers are, if they name their rows."""
    word = _last_word(frame, column)
    if word in _MEASURES or len(whole) < 3 or whole.min() < 0:
        return None
    may_name = word in _MAY_NAME or word in _NAMES
    steps = np.diff(whole)
    if (steps == 1).all() and (len(whole) >= _SHORTEST_RUN or may_name):
        return "running numbers"
    gaps = np.diff(np.sort(whole))
    if not gaps.all():
        return None
    if may_name and len(whole) >= _SHORTEST_RUN and ((steps > 0).all() or _of_one_length(whole)):
        return "ids"
    return "ids" if np.count_nonzero(gaps == 1) >= _NEIGHBOURS else None


def code_among(frame: Frame, column: int, values: Floats) -> str | None:
    """A cell such as "1003-A", if it and the numbers beside it are codes. NaN is no number."""
    numbers = values[np.isfinite(values)]
    if not len(numbers) or numbers.min() < 0 or (numbers % 1).any():
        return None
    others = frame.texts(column, np.flatnonzero(np.isnan(values))).distinct
    words = [text for text in others if not means_gap(text)]
    if not words or not all(map(_CODE.fullmatch, words)):
        return None
    if _last_word(frame, column) in _NAMES | _MAY_NAME:
        return words[0]
    if all(map(_NUMBER_AND_UNIT.fullmatch, words)):
        return None
    # One odd cell may be a slip of the finger, unless it is built like a code.
    built = len(words) > 2 or any(re.search(r"[-/_]|^[A-Z]+\d\d", word) for word in words)
    return words[0] if built and (_of_one_length(numbers) or len(words) > 9) else None


def _of_one_length(whole: Floats) -> bool:
    return len(f"{whole.min():.0f}") == len(f"{whole.max():.0f}") >= 3
