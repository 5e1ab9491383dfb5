"""What type a column has, where the caller does not say."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.tables.codes import code_among, is_titled_as_code, names_rows
from app.tables.errors import quoted
from app.tables.frame import Texts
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
    if cells.column in cells.frame.index_columns and cells.storage != "dates":
        return Guess("label", "a row index")
    if cells.storage == "dates":
        return Guess("ignore", "empty") if np.isnan(cells.dates.values).all() else Guess("date")
    if cells.storage == "categories":
        return _of_text(cells)
    if cells.is_numeric or _mostly(cells.texts, is_amount):
        return _of_numbers(cells)
    return Guess("date") if _mostly(cells.texts, is_date, 0.8) else _of_text(cells)


def hardly_repeats(texts: Texts) -> bool:
    distinct = len(texts.distinct) - texts.distinct.count("")
    present = int(texts.where(bool).sum())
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
    if (numbers % 1).any():
        return Guess("number")
    if _are_codes(cells):
        return _of_text(cells, "ids")
    if strays.any():
        every_row = np.full(frame.rows, np.inf)
        every_row[cells.rows] = values
        if code := code_among(frame, column, every_row):
            return _of_text(cells, f"codes such as {quoted(code)}")
        if _is_a_scale(cells):
            return Guess("category")
    elif not cells.numbers.note and ((numbers == 0) | (numbers == 1)).all():
        return Guess("category" if len(cells.categories.distinct) <= 3 else "integer")
    if np.abs(numbers).max() > 2**53:
        return Guess("number")
    if len(numbers) == len(values) and (what := names_rows(frame, column, numbers)):
        return Guess("label", what)
    if not frame.names and numbers.min() >= 1e5 and len(np.unique(numbers)) > 0.9 * len(values):
        return Guess("integer", "long whole numbers that hardly repeat")
    return Guess("integer")


def _are_codes(cells: ColumnCells) -> bool:
    """Whether these whole numbers are text, by their title, their zeros or the file's word."""
    if is_titled_as_code(cells.frame, cells.column):
        return True
    if cells.is_numeric:
        return cells.frame.is_padded(cells.column)
    texts = [text for text in cells.texts.distinct if text]
    if any(map(_PADDED.fullmatch, texts)):
        return True
    # A mark for gaps, such as "?", is why pandas takes a column of numbers for text.
    return cells.storage == "text" and not cells.numbers.note and not any(map(means_gap, texts))


def _is_a_scale(cells: ColumnCells) -> bool:
    """Such as 1, 2, 3, "4+" and "refused": a few values, and the words recur like the numbers."""
    texts = cells.texts
    counts = np.bincount(texts.codes[cells.numbers.strays])
    return len(texts.distinct) <= _FEW and counts.max() >= 3


def _of_text(cells: ColumnCells, what: str = "text that hardly repeats") -> Guess:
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
