"""The commands that call a running service, through `cvde_client`."""

import sys
from pathlib import Path

import typer

from app.cli.calls.density import density
from app.cli.calls.fit import fit
from app.cli.calls.sample import sample

# A wheel has its own copy of the client here, so that no `cvde-client` beside it matters.
if (_bundled := Path(__file__).with_name("bundled")).is_dir():
    sys.path.insert(0, str(_bundled))


def register(app: typer.Typer) -> None:
    for command in (fit, density, sample):
        app.command(rich_help_panel="Call a running service")(command)
