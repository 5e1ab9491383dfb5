"""The arguments and flags that several commands share."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.cli.calls.terminal import BAD_INPUT, fail

DEFAULT_URL = "http://127.0.0.1:8000"


def _reading(*names: str, text: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Reading the file")


Url = Annotated[
    str, typer.Option(envvar="CVDE_URL", help="The service. Its key is read from CVDE_API_KEY.")
]
AnyUrl = Annotated[
    str | None,
    typer.Option(
        envvar="CVDE_URL",
        help="The service. Its key is read from CVDE_API_KEY.",
        show_default=f"{DEFAULT_URL} if one runs there, or else a private one",
    ),
]
Seed = Annotated[int | None, typer.Option(help="To draw the same rows each time.")]
Given = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN:VALUE", help="Condition on a column; repeatable."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Report only warnings and errors.")]
Model = Annotated[str, typer.Argument(metavar="MODEL", help="A model's id or name.")]
File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="CSV, xlsx, Parquet, npy or JSON; - for standard input."),
]

Columns = Annotated[str | None, _reading(text="Only these, as a,b: titles, or indices from 0.")]
Types = Annotated[
    str | None, _reading(text="auto, or some columns' types, as origin:category,id:label.")
]
Weights = Annotated[str | None, _reading(text="The column that holds the rows' weights.")]
Missing = Annotated[
    Literal["error", "drop", "keep"] | None, _reading(text="What to do about a row with a gap.")
]
Header = Annotated[
    bool | None, _reading("--header/--no-header", text="Whether the first row holds titles.")
]
Skip = Annotated[int | None, _reading(text="How many lines stand above the table.")]
Delimiter = Annotated[str | None, _reading(text="comma, semicolon, pipe, tab or space.")]
Decimal = Annotated[str | None, _reading(text="The decimal mark: point or comma.")]
Encoding = Annotated[str | None, _reading(text="Of a text file, such as windows-1251.")]
Sheet = Annotated[str | None, _reading(text="The sheet of a workbook.")]

LAYOUT = ("header", "skip", "delimiter", "decimal", "encoding", "sheet")
READING = ("columns", "types", "weights", "missing", *LAYOUT)


def reading_options(context: typer.Context) -> dict[str, Any]:
    """The flags above have the names of the service's query parameters."""
    return {name: context.params[name] for name in READING if name in context.params}


def as_flags(message: str) -> str:
    """The service advises query parameters, such as `missing=drop`: here that is a flag."""
    message = message.replace("header=true", "--header").replace("header=false", "--no-header")
    return re.sub(
        rf"(?<=[ (`])({'|'.join(READING)})=(\w*)",
        lambda found: f"--{found[1]} {found[2]}".rstrip(),
        message,
    )


def read_file(name: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        fail(BAD_INPUT, f"cannot read {name}: {error.strerror}")
