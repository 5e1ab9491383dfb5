"""`cvde sample`"""

import sys
import time
from typing import Annotated

import typer

from app.cli.calls import arguments
from app.cli.calls.connection import calling
from app.cli.calls.terminal import progress_bar, time_left, write


def sample(
    model: arguments.Model,
    n: Annotated[int, typer.Option("--rows", "-n", help="How many samples.")] = 1000,
    seed: Annotated[int | None, typer.Option(help="To draw the same rows each time.")] = None,
    steps: Annotated[int | None, typer.Option(help="Hit-and-run steps a sample.")] = None,
    given: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN:VALUE", help="Condition on a column; repeatable."),
    ] = None,
    url: arguments.Url = arguments.DEFAULT_URL,
    quiet: arguments.Quiet = False,
) -> None:
    """Write samples of a model as CSV, as they are drawn."""
    hidden = quiet or sys.stdout.isatty()  # rows on the screen are progress enough
    with calling(url) as client, progress_bar("Sampling", hidden=hidden) as advance:
        start, rows = time.monotonic(), 0
        for lines in client.iter_samples_csv(model, n, seed=seed, steps=steps, given=given):
            write(lines)
            rows = min(n, rows + lines.count(b"\n"))
            advance(rows / n, time_left((time.monotonic() - start) * (n / rows - 1)))
