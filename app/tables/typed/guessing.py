"""What type a column has, where the caller does not say."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.tables.codes import code_among, is_titled_as_code, names_rows, title_words
from app.tables.errors import quoted
from app.tables.frame import Floats, Texts
from app.tables.text.numerals import means_gap
from app.tables.typed.amounts import is_amount
from app.tables.typed.cells import ColumnCells
from app.tables.typed.dates import is_date
from engine.data.schema import ColumnType

MOST_CATEGORIES = 5000
LONGEST_CATEGORY = 1000
_MOST_GUESSED_CATEGORIES = 1000
_FEW = 20
_LOOKED_AT = 300  # of a column's rows, to tell numbers and dates from other text
_PADDED = re.compile(r"0[0-9]+")


class Guess(NamedTuple):
    type: ColumnType
    reason: str | None = None  # why a column is not modelled, or else what is in doubt


def guess(cells: ColumnCells) -> Guess:
    if cells.storage == "nested":
        return Guess("ignore", "nested values")
    if cells.storage == "dates":
        return Guess("ignore", "empty") if np.isnan(cells.dates.values).all() else Guess("date")
    if cells.column in cells.frame.index_columns:
        is_dated = not cells.is_numeric and _mostly(cells.texts, is_date, 0.8)
        return Guess("date") if is_dated else Guess("label", "a row index")
    if cells.storage == "categories":
        return _of_text(cells)
    if cells.is_numeric or _mostly(cells.texts, is_amount):
        return _of_numbers(cells)
    return Guess("date") if _mostly(cells.texts, is_date, 0.8) else _of_text(cells)


def hardly_repeats(texts: Texts) -> bool:
    distinct = len(texts.distinct) - texts.distinct.count("")
    present = int(texts.filled().sum())
    return distinct == present > 2 or distinct > max(_FEW, present / 2)


def _mostly(texts: Texts, test: Callable[[str], bool], share: float = 0.5) -> bool:
    """Whether such a share of the cells that are no gaps pass, judged by some from all over."""
    codes = texts.codes
    if "" in texts.distinct:
        codes = codes[codes != texts.distinct.index("")]
    some = [texts.distinct[code] for code in codes[:: 1 + len(codes) // _LOOKED_AT].tolist()]
    some = [text for text in some if not means_gap(text)]
    if not some:  # the few values among the gaps were missed
        some = [text for text in texts.distinct[:_LOOKED_AT] if not means_gap(text)]
    return sum(map(test, some)) >= max(1, share * len(some))


def _of_numbers(cells: ColumnCells) -> Guess:
    frame, column = cells.frame, cells.column
    values, strays = cells.numbers.values, cells.numbers.strays
    numbers = values[np.isfinite(values)]
    if not len(numbers):
        return Guess("number") if strays.any() else Guess("ignore", "empty")
    if strays.any():
        every_row = np.full(frame.rows, np.inf)
        every_row[cells.rows] = values
        if code := code_among(frame, column, every_row):
            return _of_text(cells, f"codes such as {quoted(code)}")
    if (numbers % 1).any() or np.abs(numbers).max() >= 2**64:
        return Guess("number")
    if _are_codes(cells):
        return _of_text(cells, "ids")
    if _are_meant_as_text(cells):
        return _of_text(cells, "whole numbers in quotes")
    if strays.any():
        return Guess("category" if _is_a_scale(cells) else "integer")
    if not cells.numbers.note and ((numbers == 0) | (numbers == 1)).all():
        return Guess("category" if len(cells.categories.distinct) <= 3 else "integer")
    if _are_days(cells, numbers):
        return Guess("date")
    if len(numbers) >= 0.95 * len(values) and (what := names_rows(frame, column, numbers)):
        return Guess("label", what)
    if np.abs(numbers).max() > 2**53:
        return Guess("number")
    if not frame.names and numbers.min() >= 1e5 and len(np.unique(numbers)) > 0.9 * len(values):
        return Guess("integer", "long whole numbers that hardly repeat")
    return Guess("integer")


def _are_codes(cells: ColumnCells) -> bool:
    """Whether these whole numbers are text, by their title or their leading zeros."""
    if is_titled_as_code(cells.frame, cells.column):
        return True
    if cells.is_numeric:
        return cells.frame.is_padded(cells.column)
    return any(map(_PADDED.fullmatch, cells.texts.distinct))


def _are_meant_as_text(cells: ColumnCells) -> bool:
    """Whether whole numbers that the file stores as text are few, or long and of one length."""
    if cells.is_numeric or cells.storage != "text" or cells.numbers.note:
        return False
    texts = [text for text in cells.texts.distinct if text]
    if any(map(means_gap, texts)):  # a mark such as "?" is why pandas takes numbers for text
        return False
    lengths = {*map(len, texts)}
    is_few = len(texts) <= _FEW and not hardly_repeats(cells.texts)
    return is_few or (len(lengths) == 1 and min(lengths) >= 4)


def _are_days(cells: ColumnCells, numbers: Floats) -> bool:
    """Such as 20240131: all are dates, and the title says so or they are too many for chance."""
    if numbers.min() < 1900_00_00 or numbers.max() > 2100_00_00:
        return False
    is_titled = "date" in title_words(cells.frame, cells.column)
    spans_months = len(np.unique(numbers // 100)) > 1 and len(np.unique(numbers)) >= _FEW
    return (is_titled or spans_months) and not cells.dates.strays.any()


def _is_a_scale(cells: ColumnCells) -> bool:
    """Such as 1, 2, 3, "4+" and "refused": a few values, and the words recur like the numbers."""
    texts = cells.texts
    counts = np.bincount(texts.codes[cells.numbers.strays])
    return len(texts.distinct) <= _FEW and counts.max() >= 3


def _of_text(cells: ColumnCells, what: str = "text that hardly repeats") -> Guess:
    if len(cells.texts.distinct) > 2 * MOST_CATEGORIES and hardly_repeats(cells.texts):
        return Guess("label", what)  # without the time that tidying so many takes
    texts = cells.categories
    if not any(texts.distinct):
        return Guess("ignore", "empty")
    declared = cells.storage == "categories"
    if not declared and hardly_repeats(texts):
        return Guess("label", what)
    most = MOST_CATEGORIES if declared else _MOST_GUESSED_CATEGORIES
    if sum(map(bool, texts.distinct)) > most:
        return Guess("label", f"over {most} different values")
    if max(map(len, texts.distinct)) > LONGEST_CATEGORY:
        return Guess("label", "long text")
    return Guess("category")
