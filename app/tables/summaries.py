"""Rows of a sheet that are no data, but totals, averages and the like of the other rows."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.tables.errors import counted, quoted
from app.tables.frame import Floats, Frame, Indices, Mask
from app.tables.text.numerals import is_word

_MOST_ROWS = 12
_LABEL_COLUMNS = 4


class _Statistic(NamedTuple):
    name: str
    label: re.Pattern[str]
    candidates: Callable[[Floats], list[float]]
    telling: bool = True  # "Max" and "Count" may well name an ordinary row


def _label(words: str) -> re.Pattern[str]:
    return re.compile(rf"((grand|overall|column) )?({words})( \(.{{1,30}}\))?[.: ]{{0,2}}", re.I)


_SUM = _Statistic(
    "sum",
    _label(
        r"(.{1,40} )?(sub-? ?)?totals?|total .{1,40}|sum|summe|gesamt|insgesamt|totale|totaal"
        r"|somme|suma|итого|合计|合計"
    ),
    lambda values: [values.sum()],
)
_STATISTICS = (
    _SUM,
    _Statistic(
        "mean",
        _label("averages?|avg|means?|mittelwert|durchschnitt|moyenne|promedio|gemiddelde|ø"),
        lambda values: [values.mean()],
    ),
    _Statistic("median", _label("median"), lambda values: [float(np.median(values))]),
    _Statistic(
        "standard deviation",
        _label(r"std?[. ]{0,2}dev|std|standard deviation"),
        lambda values: [values.std(), values.std(ddof=1)],
    ),
    _Statistic(
        "spread",
        _label("sd|var|variance|range"),
        lambda v: [v.std(), v.std(ddof=1), v.var(), v.var(ddof=1), np.ptp(v)],
        telling=False,
    ),
    _Statistic("least", _label("min|minimum"), lambda values: [values.min()], telling=False),
    _Statistic("greatest", _label("max|maximum"), lambda values: [values.max()], telling=False),
    _Statistic("count", _label("count|n|anzahl"), lambda values: [len(values)], telling=False),
    _Statistic("summary", _label("all|overall"), lambda v: [v.sum(), v.mean()], telling=False),
)


class _Labelled(NamedTuple):
    row: int
    column: int
    text: str
    statistic: _Statistic


def rows_of_data(frame: Frame) -> Indices | None:
    """The rows that are no summaries, or None if that is all. The frame's warnings tell of each."""
    if not frame.is_text or frame.rows < 3:
        return None
    labelled = _at_the_ends(frame)
    if not labelled:
        return None
    numeric = [column for column in range(frame.width) if not frame.other_content(column)]
    values = frame.numbers(numeric)
    labelled = _with_subtotals(frame, labelled)
    data = np.ones(frame.rows, bool)
    data[[each.row for each in labelled]] = False
    found = _summaries(frame, numeric, values, labelled, data)
    if 0 < len(found) < len(labelled) or (not found and len(labelled) > 1):
        # The first of them may be an ordinary row that happens to have such a name.
        data[labelled[0].row] = True
        again = _summaries(frame, numeric, values, labelled[1:], data)
        found = max(found, again, key=len)
    if not any(each.statistic.telling for each in found) and len(found) < 2:
        found = []
    _report(frame, found, [each for each in labelled if each not in found])
    return np.delete(np.arange(frame.rows), [each.row for each in found]) if found else None


def _at_the_ends(frame: Frame) -> list[_Labelled]:
    """The last rows with a summary's label, and the first row if it has one."""
    found: list[_Labelled] = []
    for row in range(frame.rows - 1, max(1, frame.rows - 1 - _MOST_ROWS), -1):
        if not (labelled := _labelled(frame, row)):
            break
        found.insert(0, labelled)
    if (first := _labelled(frame, 0)) and first.statistic.telling:
        found.insert(0, first)
    # Beside "Good" and "Poor" in other rows, "Average" is a category.
    return [each for each in found if each.statistic is _SUM or not _recurs(frame, each)]


def _labelled(frame: Frame, row: int) -> _Labelled | None:
    for column in range(min(frame.width, _LABEL_COLUMNS)):
        text = frame.cell(row, column)
        if len(text) < 100 and is_word(text):
            for statistic in _STATISTICS:
                if statistic.label.fullmatch(text):
                    return _Labelled(row, column, text, statistic)
    return None


def _recurs(frame: Frame, labelled: _Labelled) -> bool:
    return int(frame.texts(labelled.column).where(labelled.text.__eq__).sum()) > 1


def _with_subtotals(frame: Frame, labelled: list[_Labelled]) -> list[_Labelled]:
    by_row = {each.row: each for each in labelled}
    if any(each.statistic is _SUM for each in labelled):
        for column in range(min(frame.width, _LABEL_COLUMNS)):
            if frame.other_content(column) or any(each.column == column for each in labelled):
                rows = np.flatnonzero(frame.texts(column).where(_SUM.label.fullmatch))
                for row in rows.tolist() if len(rows) <= 1000 else ():
                    by_row.setdefault(row, _Labelled(row, column, frame.cell(row, column), _SUM))
    return sorted(by_row.values(), key=lambda each: each.row)


def _summaries(
    frame: Frame, numeric: list[int], values: Floats, labelled: list[_Labelled], data: Mask
) -> list[_Labelled]:
    """Those whose numbers are what their labels say, of all data or of the run above them."""
    found, start = [], 0
    for each in labelled:
        run, start = slice(start, each.row), each.row + 1
        groups = [values[run][data[run]]] if each.statistic is _SUM else []
        if each.row == 0 or each.row >= frame.rows - _MOST_ROWS:
            groups.append(values[data])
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
            digits = re.search(r"[.,](\d+)$", frame.cell(labelled.row, numeric[position]))
            tolerance = max(tolerance, 0.501 * 10.0 ** -len(digits[1] if digits else ""))
        with np.errstate(all="ignore"):
            misses = np.abs(np.subtract(statistic.candidates(column), stated[position]))
        agreements.append(bool((misses <= tolerance).any()))
    if statistic is _SUM:  # the other columns may hold rates
        return any(agreements)
    needed = len(agreements) / 2 if statistic.telling else len(agreements)
    return any(agreements) and sum(agreements) >= needed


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
    for each in [each for each in kept if each.statistic.telling or found][-3:]:
        place = called(each)
        frame.warnings.append(
            f"{place[0].upper()}{place[1:]} was kept as data. If it is a summary, remove it."
        )
