"""The arguments and flags that several commands share."""

import re
import sys
from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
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

LAYOUT = {
    "header": Annotated[
        bool | None, _reading("--header/--no-header", text="Whether the first row holds titles.")
    ],
    "header_rows": Annotated[int | None, _reading(text="How many rows the header has.")],
    "skip": Annotated[int | None, _reading(text="How many lines stand above the table.")],
    "delimiter": Annotated[str | None, _reading(text="comma, semicolon, pipe, tab or space.")],
    "decimal": Annotated[str | None, _reading(text="The decimal mark: point or comma.")],
    "dates": Annotated[str | None, _reading(text="The order in 01/02/24: dmy, mdy or ymd.")],
    "encoding": Annotated[str | None, _reading(text="Of a text file, such as windows-1251.")],
    "sheet": Annotated[str | None, _reading(text="The sheet of a workbook.")],
}
READING = ("columns", "types", "weights", "missing", *LAYOUT)


def with_layout(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags in `LAYOUT`, whose values it gets from `reading_options`."""

    @wraps(command)
    def flagged(**flags: Any) -> None:
        command(**{name: value for name, value in flags.items() if name not in LAYOUT})

    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in LAYOUT.items()
    ]
    vars(flagged)["__signature__"] = Signature([*signature(command).parameters.values(), *added])
    return flagged


def reading_options(context: typer.Context) -> dict[str, Any]:
    """The flags above have the names of the service's query parameters."""
    return {name: context.params[name] for name in READING if name in context.params}


def as_flags(message: str) -> str:
    """The service advises query parameters, such as `missing=drop`: here that is a flag."""
    message = message.replace("header=true", "--header").replace("header=false", "--no-header")
    return re.sub(
        rf"(?<=[ (`])({'|'.join(READING)})=(\w*)",
        lambda found: f"--{found[1].replace('_', '-')} {found[2]}".rstrip(),
        message,
    )


def shown_name(name: str) -> str | None:
    """What a model says that it was fitted to."""
    return None if name == "-" else Path(name).name.encode(errors="replace").decode()


def read_file(name: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        fail(BAD_INPUT, f"cannot read {name}: {error.strerror}")
