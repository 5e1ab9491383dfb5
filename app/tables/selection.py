"""Which of a frame's columns are dimensions, and what is wrong with a cell of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.tables.codes import code_among
from app.tables.errors import TableError, columns_called, quoted
from app.tables.frame import Floats, Frame
from app.tables.names import find_column, pick_columns
from app.tables.options import ReadOptions
from app.tables.text.numerals import is_sheet_error


@dataclass(slots=True)
class Selection:
    columns: Sequence[int]
    passed_over: dict[int, str]  # what each of the other columns holds


def weights_column(frame: Frame, options: ReadOptions) -> int | None:
    if options.weights is None:
        return None
    return find_column(options.weights, frame.names, frame.width)


def select(frame: Frame, options: ReadOptions) -> Selection:
    """The columns that were asked for, or else all that hold numbers. Never the weights."""
    weights = weights_column(frame, options)
    if options.columns is not None:
        picked = pick_columns(options.columns, frame.names, frame.width)
        return Selection([column for column in picked if column != weights], {})
    kept = []
    passed_over = {}
    for column in range(frame.width):
        if column == weights:
            continue
        content = "a row index" if column in frame.index_columns else frame.other_content(column)
        if content:
            passed_over[column] = content
        else:
            kept.append(column)
    return Selection(range(frame.width) if len(kept) == frame.width else kept, passed_over)


def without_codes(frame: Frame, selection: Selection, points: Floats) -> Selection:
    """The selection without its columns of codes, of which only some are all digits."""
    passed_over = dict(selection.passed_over)
    for position in np.flatnonzero(np.isnan(points).any(axis=0)).tolist():
        column = selection.columns[position]
        if example := code_among(frame, column, points[:, position]):
            passed_over[column] = f"codes such as {quoted(example)}"
    return Selection([each for each in selection.columns if each not in passed_over], passed_over)


def phrases(frame: Frame, reasons: dict[int, str]) -> list[str]:
    """For each reason, a phrase such as "columns 'a', 'b' (text)"."""
    titles = defaultdict(list)
    for column, reason in reasons.items():
        titles[reason].append(frame.title(column))
    return [f"{columns_called(each, 50)} ({reason})" for reason, each in titles.items()]


def first_fault(frame: Frame, values: Floats, columns: Sequence[int], remedy: str) -> TableError:
    """The error for the first of `values`, which came from `columns`, that is not finite."""
    row, position = divmod(int(np.isfinite(values).argmin()), len(columns))
    return fault_at(frame, row, columns[position], remedy, bool(np.isinf(values[row, position])))


def fault_at(frame: Frame, row: int, column: int, remedy: str, infinite: bool) -> TableError:
    """The error for a cell that is no finite number."""
    text = frame.cell(row, column)
    if not text:
        fault = "the value is missing"
    elif infinite:
        fault = f"{quoted(text)} is infinite"
    elif is_sheet_error(text):
        fault = f"{quoted(text)} is not a number, but the error of a spreadsheet's formula"
    elif text.lower() == "nan":
        fault = "the value is NaN, which is not a number"
    else:
        fault = f"{quoted(text)} is not a number"
    advice = [text for text in (frame.advice(row, column), remedy) if text]
    return TableError(
        ". ".join([f"{frame.place(row)}, {frame.column_name(column)}: {fault}", *advice])
    )
