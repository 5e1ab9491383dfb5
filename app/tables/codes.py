"""Telling the numbers that name things, such as ids and part numbers, from those that measure."""

import re

import numpy as np

from app.tables.frame import Floats, Frame
from app.tables.text.numerals import means_gap

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|#")
# The last word of a title. The first kind always names something, and the second may.
_NAMES = re.compile(
    r"(user|cust|customer|client|member|patient|student|employee|order|item|product|row|u|uu|gu)?id"
    r"|(zip|post|bar|stock|item|product)?code|zip|sku|isbn|ean|phone|identifier"
)
_MAY_NAME = re.compile(
    r"(part|item|serial|order|invoice|account)?(number|no|nr|num)|\w*nummer|#|pn|index|idx|key|row"
    r"|serial|ref|reference|part|item|article|model|account|invoice|order|ticket"
)
_MEASURES = {"year", "yr", "age"}
_CODE = re.compile(r"(?=.*\d)(?=.*[A-Za-z]|.*\d[-/_]\d)[A-Za-z0-9][-\w/. ]{1,39}")
_NUMBER_AND_UNIT = re.compile(r"[\d.]+ ?[a-z]+|[\d.]+ \w+")
# Such as 1003-A and AB-1003, which no slip of the finger makes of a number.
_JOINED = re.compile(r"\d{3}.*[-/_.][A-Z]|^[A-Z]+[-/_ ]?\d{3}")
# Such as 1003/2, A12 and 1003B. K and M would be thousands and millions.
_BUILT = re.compile(r"[-/_]|^[A-Z]+\d\d|^\d{3,}(?![KM]$)[A-Z]{1,2}$")
_VARIANT = re.compile(r"\d{4,}[a-f]")
_SHORTEST_RUN = 5
# Among measurements with so many pairs that differ by 1, about half as many pairs are equal.
_NEIGHBOURS = 16


def title_words(frame: Frame, column: int) -> list[str]:
    """In lower case, and at least an empty one."""
    words = _WORD.findall(frame.names[column][-100:]) if frame.names else []
    return [word.lower() for word in words] or [""]


def is_titled_as_code(frame: Frame, column: int) -> bool:
    """Such as "customerId", "id_customer" and "code number"."""
    *others, last = title_words(frame, column)
    if others and _MAY_NAME.fullmatch(last):
        return bool(_NAMES.fullmatch(others[-1]))
    return bool(_NAMES.fullmatch(last)) or others[:1] == ["id"]


def _may_be_titled_as_code(frame: Frame, column: int) -> bool:
    last = title_words(frame, column)[-1]
    return is_titled_as_code(frame, column) or bool(_MAY_NAME.fullmatch(last))


def names_rows(frame: Frame, column: int, whole: Floats) -> str | None:
    """What these whole numbers are, if they name their rows."""
    if title_words(frame, column)[-1] in _MEASURES or len(whole) < 3 or whole.min() < 0:
        return None
    may_name = _may_be_titled_as_code(frame, column)
    steps = np.diff(whole)
    if (steps == 1).all() and (len(whole) >= _SHORTEST_RUN or may_name):
        return "running numbers"
    gaps = np.diff(np.sort(whole))
    if not gaps.all():
        return None
    if may_name and len(whole) >= _SHORTEST_RUN and ((steps > 0).all() or _of_one_length(whole)):
        return "ids"
    if whole.min() > 2**53:  # too long to be held exactly, as no count is
        return "ids"
    return "ids" if np.count_nonzero(gaps == 1) >= _NEIGHBOURS else None


def code_among(frame: Frame, column: int, values: Floats) -> str | None:
    """A cell such as "1003-A", if it and the numbers beside it are codes. NaN is no number."""
    numbers = values[np.isfinite(values)]
    if not len(numbers) or numbers.min() < 0:
        return None
    others = frame.texts(column, np.flatnonzero(np.isnan(values))).distinct
    words = [text for text in others if not means_gap(text)]
    codes = list(filter(_CODE.fullmatch, words))
    is_whole = not (numbers % 1).any()
    is_joined = any(map(_JOINED.search, codes))
    is_likely = is_joined or (is_whole and (codes or _of_one_length(numbers)))
    if words and is_likely and _may_be_titled_as_code(frame, column):
        return (codes or words)[0]
    if not is_whole or not codes or len(codes) < 0.8 * len(words):
        return None
    if is_joined:
        return codes[0]
    if all(map(_NUMBER_AND_UNIT.fullmatch, codes)):
        built = all(map(_VARIANT.fullmatch, codes))
    else:  # one odd cell may be a slip of the finger, unless it is built like a code
        built = len(codes) > 2 or any(map(_BUILT.search, codes))
    return codes[0] if built and (_of_one_length(numbers) or len(codes) > 9) else None


def _of_one_length(whole: Floats) -> bool:
    return len(f"{whole.min():.0f}") == len(f"{whole.max():.0f}") >= 3
