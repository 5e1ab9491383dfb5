"""Results go to standard output; all that is meant for people goes to standard error."""

import csv
import io
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table
from rich.text import Text

FAILED, BAD_INPUT, NO_MODEL, NO_ACCESS, UNAVAILABLE = range(1, 6)
BROKEN_PIPE = 141  # what a shell reports for a program that SIGPIPE ended

Advance = Callable[[float, str], None]
"""Takes the part that is done, from 0 to 1, and a remark."""


def write(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def write_csv(titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """No text in it is a formula to a spreadsheet."""
    from app.tables.writing import guard

    text = io.StringIO()
    cells = (
        [guard(each) if isinstance(each, str) else each for each in row] for row in [titles, *rows]
    )
    csv.writer(text, lineterminator="\n").writerows(cells)
    write(text.getvalue().encode())


def show_table(titles: Sequence[str], rows: Iterable[Sequence[Any]], note: str = "") -> None:
    """A cell that is a list has a line for each item. Nothing is cut short, nor read as markup."""
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for at, title in enumerate(titles):
        is_number = all(isinstance(row[at], int | float | None) for row in rows)
        table.add_column(title, justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        lines = (cell if isinstance(cell, list) else ["" if cell is None else cell] for cell in row)
        table.add_row(*(Text("\n".join(_inert(str(line)) for line in each)) for each in lines))
    console = Console()
    console.print(table)
    if note:
        console.print(Text(note, style="dim"))


def fail(code: int, message: str, error: Exception | None = None) -> NoReturn:
    """End the command with one line, and a code that a script can act on."""
    say(" ".join(["error:", message, *getattr(error, "__notes__", ())]))
    raise typer.Exit(code) from None


def say(text: str) -> None:
    print(_inert(text), file=sys.stderr)


def time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return f"{seconds:.0f} s left" if seconds < 90 else f"{seconds / 60:.0f} min left"


@contextmanager
def progress_bar(title: str, *, hidden: bool = False, total: int | None = 1) -> Iterator[Advance]:
    """A bar that is drawn only on a terminal, and is gone afterwards. With no total, it pulses."""
    console = Console(stderr=True)
    remark = TextColumn("{task.fields[remark]}", markup=False)
    with Progress(
        *(TextColumn(title), BarColumn(), TaskProgressColumn(), remark),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=hidden or not console.is_terminal,
    ) as bar:
        task = bar.add_task(title, total=total, remark="")
        yield lambda done, text: bar.update(task, completed=done, remark=_inert(text))


def _inert(text: str) -> str:
    """Messages quote column titles, in which an escape code must not steer the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
