"""`cvde models`, `export`, `import` and `delete`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from app.cli.calls import arguments, fit_options
from app.cli.calls.connection import calling
from app.cli.calls.terminal import show_table, write, write_csv

_LISTED = ("id", "name", "status", "estimator", "dimensions", "file", "created_at")


def models(
    as_json: Annotated[bool, typer.Option("--json", help="Write the whole models.")] = False,
    url: arguments.Url = arguments.DEFAULT_URL,
) -> None:
    """List the service's models, newest first."""
    with calling(url) as client:
        found = [asdict(model) for model in client.iter_models()]
        if as_json:
            write(f"{json.dumps(found, indent=2)}\n".encode())
            return
        rows = [[model[field] for field in _LISTED] for model in found]
        (show_table if sys.stdout.isatty() else write_csv)(_LISTED, rows)


def export(
    model: arguments.Model,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The file to write.", show_default="standard output"),
    ] = None,
    url: arguments.Url = arguments.DEFAULT_URL,
) -> None:
    """Write a model as one file, which any installation can import."""
    with calling(url) as client:
        if output is None and sys.stdout.isatty():
            raise ValueError("a model file is no text: pass -o FILE, or redirect the output")
        file = client.export_model(model)
        (output.write_bytes if output else write)(file)


def import_(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A model file; - for standard input.")
    ],
    name: fit_options.Name = None,
    url: arguments.Url = arguments.DEFAULT_URL,
) -> None:
    """Make a model from an exported file, and write its id."""
    with calling(url) as client:
        write(f"{client.import_model(arguments.read_file(file), name=name).id}\n".encode())


def delete(
    names: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Ids or names.")],
    url: arguments.Url = arguments.DEFAULT_URL,
) -> None:
    """Delete models, and stop their fits. If one of them does not exist, none is deleted."""
    with calling(url) as client:
        for model in {each.id: each for each in map(client.get_model, names)}.values():
            client.delete_model(model)
