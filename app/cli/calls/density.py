"""`cvde density`"""

from typing import Annotated

import typer

from app.cli.calls import arguments
from app.cli.calls.connection import calling
from app.cli.calls.terminal import write

PValues = Annotated[
    bool, typer.Option("--anomalies", help="Write log_density and p_value; small is unusual.")
]
Marginal = Annotated[str | None, typer.Option(help="The density of only these columns, as a,b.")]


@arguments.with_layout
def density(
    context: typer.Context,
    model: arguments.Model,
    file: arguments.File,
    anomalies: PValues = False,
    marginal: Marginal = None,
    url: arguments.Url = arguments.DEFAULT_URL,
    columns: arguments.Columns = None,
) -> None:
    """Write a model's density at each row of a file, as CSV."""
    with calling(url) as client:
        reading, table = arguments.reading_options(context), arguments.read_file(file)
        write(client.density_csv(model, table, anomalies=anomalies, marginal=marginal, **reading))
