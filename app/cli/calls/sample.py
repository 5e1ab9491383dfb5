"""`cvde sample`"""

import sys
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.calls import arguments
from app.cli.calls.connection import calling
from app.cli.calls.terminal import progress_bar, time_left, write

if TYPE_CHECKING:
    from cvde_client import Client, Model


def sample(
    model: arguments.Model,
    n: Annotated[int, typer.Option("--rows", "-n", help="How many samples.")] = 1000,
    seed: arguments.Seed = None,
    steps: Annotated[int | None, typer.Option(help="Hit-and-run steps a sample.")] = None,
    given: arguments.Given = None,
    url: arguments.Url = arguments.DEFAULT_URL,
    quiet: arguments.Quiet = False,
) -> None:
    """Write samples of a model as CSV, as they are drawn."""
    with calling(url) as client:
        write_samples(client, model, n, quiet, seed=seed, steps=steps, given=given)


def write_samples(
    client: "Client", model: "Model | str", n: int, quiet: bool, **options: Any
) -> None:
    hidden = quiet or sys.stdout.isatty()  # rows on the screen are progress enough
    with progress_bar("Sampling", hidden=hidden) as advance:
        start, rows = time.monotonic(), 0
        for lines in client.iter_samples_csv(model, n, **options):
            write(lines)
            rows = min(n, rows + lines.count(b"\n"))
            advance(rows / n, time_left((time.monotonic() - start) * (n / rows - 1)))
