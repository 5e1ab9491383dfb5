"""A dataset's oddest rows, as a table for a person or as CSV for a program."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from app.cli.calls.terminal import show_table, write_csv
from app.reasons import describe_reasons

if TYPE_CHECKING:
    from cvde_client import Dataset, OddRow, Reason

_NO_REASON = "no one value stands out"


def show(dataset: "Dataset", found: list["OddRow"]) -> None:
    if sys.stdout.isatty():
        _show_table(found)
        return
    titles = dataset.columns or [str(at) for at in range(dataset.dimensions)]
    rows = (
        [odd.row, odd.label, round(odd.score, 3), _words(odd.reasons), *odd.values] for odd in found
    )
    write_csv(["row", "label", "score", "reasons", *titles], rows)


def _show_table(found: list["OddRow"]) -> None:
    columns: dict[str, list[Any]] = {
        "Row": [odd.row for odd in found],
        "Label": [odd.label for odd in found],
        "Score": [round(odd.score, 1) for odd in found],
        "Why": [
            [words for each in odd.reasons if (words := _words([each]))] or _NO_REASON
            for odd in found
        ],
    }
    if not any(columns["Label"]):
        del columns["Label"]
    note = (
        "Row 1 is the first row of data. Every file has oddest rows: look for a jump in the score."
    )
    show_table(list(columns), zip(*columns.values(), strict=True), note)


def _words(reasons: list["Reason"]) -> str:
    return describe_reasons([asdict(each) for each in reasons])
