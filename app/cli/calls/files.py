"""`cvde outliers`, `synthesize` and `fill`: a whole job on a file, which leaves nothing behind."""

from typing import Annotated

import typer

from app.cli.calls import arguments, odd_rows
from app.cli.calls.connection import calling
from app.cli.calls.fitting import fitted, uploaded
from app.cli.calls.sample import write_samples
from app.cli.calls.terminal import progress_bar, say, write


@arguments.with_layout
def outliers(
    context: typer.Context,
    file: arguments.File,
    n: Annotated[int, typer.Option("--rows", "-n", min=1, help="How many to show.")] = 20,
    url: arguments.AnyUrl = None,
    quiet: arguments.Quiet = False,
    types: arguments.Types = "auto",
    columns: arguments.Columns = None,
    weights: arguments.Weights = None,
    missing: arguments.Missing = None,
) -> None:
    """Show a file's oddest rows, and which of their values are surprising."""
    table, reading = arguments.read_file(file), arguments.reading_options(context)
    with calling(url) as client, uploaded(client, table, reading, quiet) as dataset:
        with progress_bar("Ranking", hidden=quiet, total=None):
            found = client.find_outliers(dataset, n)
        odd_rows.show(dataset, found)


@arguments.with_layout
def synthesize(
    context: typer.Context,
    file: arguments.File,
    n: Annotated[
        int | None,
        typer.Option("--rows", "-n", min=1, help="How many.", show_default="as many as the file"),
    ] = None,
    seed: arguments.Seed = None,
    given: arguments.Given = None,
    url: arguments.AnyUrl = None,
    quiet: arguments.Quiet = False,
    types: arguments.Types = "auto",
    columns: arguments.Columns = None,
    weights: arguments.Weights = None,
    missing: arguments.Missing = None,
) -> None:
    """Write new rows like a file's, as CSV. This is no guarantee of privacy."""
    table, reading = arguments.read_file(file), arguments.reading_options(context)
    with calling(url) as client, fitted(client, table, reading, quiet) as (dataset, model):
        write_samples(client, model, n or dataset.rows, quiet, seed=seed, given=given)


@arguments.with_layout
def fill(
    context: typer.Context,
    file: arguments.File,
    url: arguments.AnyUrl = None,
    quiet: arguments.Quiet = False,
    types: arguments.Types = "auto",
    columns: arguments.Columns = None,
    weights: arguments.Weights = None,
) -> None:
    """Write a file as CSV, with each gap filled in from the rest of its row."""
    table, reading = arguments.read_file(file), arguments.reading_options(context)
    with calling(url) as client, fitted(client, table, reading, quiet) as (dataset, model):
        layout = {name: reading[name] for name in arguments.LAYOUT}
        write(client.fill(model, table, **layout))
        if not quiet:
            gaps = [
                f"{each['missing']} in {'' if dataset.columns else 'column '}{each['name']}"
                for each in model.modelled
                if each["missing"]
            ]
            say(f"Filled gaps: {', '.join(gaps) or 'none'}.")
