"""The commands that call a running service, through `cvde_client`."""

import sys
from pathlib import Path

import typer

from app.cli.calls import files, models
from app.cli.calls.density import density
from app.cli.calls.fit import fit
from app.cli.calls.sample import sample

# A wheel has its own copy of the client here, so that no `cvde-client` beside it matters.
if (_bundled := Path(__file__).with_name("bundled")).is_dir():
    sys.path.insert(0, str(_bundled))


def register(app: typer.Typer) -> None:
    for job in (files.outliers, files.synthesize, files.fill):
        app.command(rich_help_panel="Work on a file, with or without a running service")(job)
    managing = (models.models, models.export, models.import_, models.delete)
    for command in (fit, density, sample, *managing):
        name = command.__name__.rstrip("_")
        app.command(name, rich_help_panel="Call a running service")(command)
