"""Rows of a sheet that are no data, but totals, averages and the like of the other rows."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.tables.errors import TableError, counted, quoted
from app.tables.frame import Floats, Frame, Indices, Mask
from app.tables.typed.amounts import is_amount, read_amounts

_MOST_ROWS = 12
_MOST_LABEL_COLUMNS = 8
_MOST_CHECKED_COLUMNS = 50
_LONGEST_REPORT = 100_000  # rows; a longer table in a format for programs has no totals


class _Statistic(NamedTuple):
    name: str
    words: str
    candidates: Callable[[Floats], list[float]]
    telling: bool = True  # "Max" and "Count" may well name an ordinary row


_SUM = _Statistic(
    "sum",
    r"(sub-? ?)?totals?|sum|(zwischen|gesamt)?summe|gesamt(ergebnis)?|insgesamt|totale|totaal"
    r"|somme|suma|итого|всего|合计|合計|总计",
    lambda values: [values.sum()],
)
_STATISTICS = (
    _Statistic(
        "mean",
        "averages?|avg|means?|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia|gemiddelde|ø"
        "|среднее|平均值?",
        lambda values: [values.mean()],
    ),
    _SUM,
    _Statistic("median", "median", lambda values: [float(np.median(values))]),
    _Statistic(
        "standard deviation",
        r"(std?|standard)[. ]{0,2}dev(iation)?|std",
        lambda values: [values.std(), values.std(ddof=1)],
    ),
    _Statistic(
        "spread",
        "sd|var|variance|range",
        lambda v: [v.std(), v.std(ddof=1), v.var(), v.var(ddof=1), np.ptp(v)],
        telling=False,
    ),
    _Statistic("least", "min|minimum", lambda values: [values.min()], telling=False),
    _Statistic("greatest", "max|maximum", lambda values: [values.max()], telling=False),
    _Statistic("count", "count|n|anzahl", lambda values: [len(values)], telling=False),
    _Statistic("summary", "all|overall", lambda v: [v.sum(), v.mean()], telling=False),
)
# The word may stand among others, as in "Average of all sites", where it is telling.
_LABELS = [
    (re.compile(rf"\b({each.words})\b" if each.telling else rf"^\W*({each.words})\W*$", re.I), each)
    for each in _STATISTICS
]
_ANY_WORD = re.compile(rf"\b({'|'.join(each.words for each in _STATISTICS)})\b", re.I)
_SUM_LABEL = next(label for label, statistic in _LABELS if statistic is _SUM)


class _Labelled(NamedTuple):
    row: int
    column: int
    text: str
    statistic: _Statistic


def rows_of_data(frame: Frame) -> Indices:
    """The rows that are no summaries, nor notes under them. The frame's warnings tell of those."""
    rows = np.arange(frame.rows)
    if frame.rows < 3 or (frame.rows > _LONGEST_REPORT and not frame.is_text):
        return rows
    labelled = _at_the_ends(frame)
    if not labelled:
        _doubt_unlabelled_total(frame)
        return rows
    numeric, values = _numbers(frame)
    labelled = _with_subtotals(frame, labelled)
    found = _best_summaries(frame, numeric, values, labelled)
    if not any(each.statistic.telling for each in found) and len(found) < 2:
        found = []
    _report(frame, found, [each for each in labelled if each not in found])
    left_out = [each.row for each in found]
    below = rows[left_out[-1] + 1 :] if found and left_out[-1] else rows[:0]
    if 0 < len(below) < _MOST_ROWS and np.isnan(values[below]).all():
        frame.warnings.append(f"Left out {counted(len(below), 'row')} of notes under the table.")
        left_out += below.tolist()
    return np.delete(rows, left_out)


def _doubt_unlabelled_total(frame: Frame) -> None:
    last = frame.rows - 1
    if not frame.is_text or frame.cell(last, 0) or not frame.cell(last - 1, 0):
        return
    numeric, values = _numbers(frame)
    if _agrees(frame, numeric, values[last], _Labelled(last, 0, "", _SUM), values[:last]):
        frame.warnings.append(
            "The last row has the sum of the others, and was kept as data. "
            "If it is a summary, remove it."
        )


def _numbers(frame: Frame) -> tuple[list[int], Floats]:
    """The first columns that hold numbers or amounts, and their values."""
    columns: dict[int, Floats] = {}
    for column in range(frame.width):
        if len(columns) == _MOST_CHECKED_COLUMNS:
            break
        with suppress(TableError):  # it is raised again if the column is used
            if not frame.other_content(column):
                columns[column] = frame.numbers([column])[:, 0]
            elif frame.is_text and is_amount(frame.cell(1, column)):
                texts = frame.texts(column)
                columns[column] = read_amounts(texts.distinct, None).values[texts.codes]
    return list(columns), np.array(list(columns.values())).reshape(-1, frame.rows).T


def _at_the_ends(frame: Frame) -> list[_Labelled]:
    """The rows with a summary's label among the last few, and the first row if it has one."""
    rows = np.r_[0, max(2, frame.rows - _MOST_ROWS) : frame.rows]
    found: dict[int, _Labelled] = {}
    for column in _label_columns(frame):
        with suppress(TableError):  # a column that is left out may be damaged, or too large
            for row, text in zip(rows.tolist(), frame.texts(column, rows).cells(), strict=True):
                statistic = _statistic(text)
                if statistic and (row or statistic.telling):
                    labelled = _Labelled(row, column, text, statistic)
                    # Beside "Good" and "Poor" in other rows, "Average" is a category.
                    if statistic is _SUM or not _recurs(frame, labelled):
                        found.setdefault(row, labelled)
    return [found[row] for row in sorted(found)]


def _label_columns(frame: Frame) -> list[int]:
    """The first few columns that may have a word in their first or last rows."""
    if not frame.names and not frame.is_text:
        return []
    columns = (
        column
        for column in range(frame.width)
        if (frame.is_text and column < 2)
        or frame.other_content(column) not in (None, "nested values", "dates or times", "empty")
    )
    return list(islice(columns, _MOST_LABEL_COLUMNS))


def _statistic(text: str) -> _Statistic | None:
    if len(text) > 60 or not _ANY_WORD.search(text):
        return None
    return next((statistic for label, statistic in _LABELS if label.search(text)), None)


def _recurs(frame: Frame, labelled: _Labelled) -> bool:
    return int(frame.texts(labelled.column).where(labelled.text.__eq__).sum()) > 1


def _with_subtotals(frame: Frame, labelled: list[_Labelled]) -> list[_Labelled]:
    by_row = {each.row: each for each in labelled}
    if any(each.statistic is _SUM for each in labelled):
        for column in _label_columns(frame):
            if frame.other_content(column) or any(each.column == column for each in labelled):
                texts = frame.texts(column)
                rows = np.flatnonzero(texts.where(_SUM_LABEL.search))
                for row in rows.tolist() if len(rows) <= 1000 else ():
                    text = texts.distinct[texts.codes[row]]
                    by_row.setdefault(row, _Labelled(row, column, text, _SUM))
    return sorted(by_row.values(), key=lambda each: each.row)


def _best_summaries(
    frame: Frame, numeric: list[int], values: Floats, labelled: list[_Labelled]
) -> list[_Labelled]:
    """The most that agree. Those further up may be ordinary rows that happen to have such names."""
    best: list[_Labelled] = []
    for start in sorted({0, 1, *range(max(0, len(labelled) - _MOST_ROWS), len(labelled))}):
        if len(best) < len(labelled) - start:
            data = np.ones(frame.rows, bool)
            data[[each.row for each in labelled[start:]]] = False
            best = max(best, _summaries(frame, numeric, values, labelled[start:], data), key=len)
    # Where most such rows sum nothing, as with "Total protein", the others do so by chance.
    sums = [each for each in labelled if each.statistic is _SUM]
    if 2 * sum(each in best for each in sums) < len(sums) - 1:
        return [each for each in best if each.row >= frame.rows - _MOST_ROWS and _is_bare(each)]
    return best


def _summaries(
    frame: Frame, numeric: list[int], values: Floats, labelled: list[_Labelled], data: Mask
) -> list[_Labelled]:
    """Those whose numbers are what their labels say, of all data or of the run above them."""
    found, start = [], 0
    for each in labelled:
        run, start = slice(start, each.row), each.row + 1
        groups = [values[run][data[run]]] if each.statistic is _SUM else []
        if each.row == 0:
            groups.append(values[data])
        elif each.row >= frame.rows - _MOST_ROWS:
            groups.append(values[: each.row][data[: each.row]])
        if any(_agrees(frame, numeric, values[each.row], each, group) for group in groups):
            found.append(each)
    return found


def _agrees(
    frame: Frame, numeric: list[int], stated: Floats, labelled: _Labelled, group: Floats
) -> bool:
    statistic, agreements = labelled.statistic, []
    for position in np.flatnonzero(np.isfinite(stated)):
        column = group[np.isfinite(group[:, position]), position]
        if len(column) < (1 if statistic is _SUM else 2):
            continue
        tolerance = 1e-3 * abs(stated[position])
        if statistic is not _SUM:  # as it is shown, it may be rounded
            digits = re.search(r"[.,](\d+)\D*$", frame.cell(labelled.row, numeric[position]))
            tolerance = max(tolerance, 0.501 * 10.0 ** -len(digits[1] if digits else ""))
        with np.errstate(all="ignore"):
            misses = np.abs(np.subtract(statistic.candidates(column), stated[position]))
            # A whole number is the rounded mean of any column of 0 and 1, which proves nothing.
            if statistic is _SUM or 4 * tolerance < np.ptp(column) or not misses.min() < tolerance:
                agreements.append(bool((misses <= tolerance).any()))
            elif misses.min() == 0 < np.ptp(column):
                agreements.append(True)
    if statistic is _SUM and (_is_bare(labelled) or labelled.row == frame.rows - 1):
        return any(agreements)  # the other columns may hold rates
    is_plain = statistic is _SUM or (statistic.telling and _is_bare(labelled))
    return any(agreements) and sum(agreements) >= len(agreements) * (0.5 if is_plain else 0.75)


def _is_bare(labelled: _Labelled) -> bool:
    label = rf"\W*((grand|overall|column) )?({labelled.statistic.words})\W*"
    return re.fullmatch(label, labelled.text, re.I) is not None


def _report(frame: Frame, found: list[_Labelled], kept: list[_Labelled]) -> None:
    def called(each: _Labelled) -> str:
        place = "the last row" if each.row == frame.rows - 1 else f"row {each.row + 1}"
        return f"{place}, {quoted(each.text)},"

    if len(found) > _MOST_ROWS:
        frame.warnings.append(
            f"Left out {counted(len(found), 'row')} that sum others, from {called(found[0])} on."
        )
    else:
        frame.warnings += [
            f"Left out {called(each)} which is the {each.statistic.name} of the others."
            for each in found
        ]
    # "Total Recall" in the middle of a list of films is worth no warning.
    doubtful = [
        each
        for each in kept
        if (each.statistic.telling or found) and (each.row == frame.rows - 1 or _is_bare(each))
    ]
    for each in doubtful[-3:]:
        place = called(each)
        frame.warnings.append(
            f"{place[0].upper()}{place[1:]} was kept as data. If it is a summary, remove it."
        )
