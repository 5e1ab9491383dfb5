"""The commands that run the service: `serve`, `api` and `worker`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from app.errors import CANNOT_START, StartupError

if TYPE_CHECKING:
    from app.settings import Settings

Host = Annotated[str | None, typer.Option(help="Where to listen.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="The port to listen on.", show_default="8000")]
RedisUrl = Annotated[str | None, typer.Option(help="The store, such as redis://host:6379/0.")]
Device = Annotated[
    str | None, typer.Option(help="gpu, cpu, a key from `cvde devices`, or part of a name.")
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        help="Where the embedded store keeps its files.", show_default="~/.local/share/cvde"
    ),
]
AllDevices = Annotated[
    bool,
    typer.Option(
        "--all-devices", help="A worker for each GPU, or for each device that --device matches."
    ),
]
AllowNoKey = Annotated[
    bool, typer.Option("--allow-no-key", help="Listen beyond loopback without CVDE_API_KEY.")
]


def serve(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
    device: Device = None,
    all_devices: AllDevices = False,
    allow_no_key: AllowNoKey = False,
) -> None:
    """Run the API, a worker and a persistent store on this machine."""
    with _running("serve", locals()) as (settings, stopping):
        from app.serve import supervisor

        supervisor.run(settings, stopping, all_devices=all_devices)


def api(
    host: Host = None,
    port: Port = None,
    redis_url: RedisUrl = None,
    allow_no_key: AllowNoKey = False,
) -> None:
    """Run the API alone. It needs no device, and any number can share a store."""
    with _running("api", locals()) as (settings, stopping):
        from app.http import server

        if not stopping.is_set():
            server.run(settings)


def worker(
    redis_url: RedisUrl = None, device: Device = None, all_devices: AllDevices = False
) -> None:
    """Run a worker on one device, or one on each."""
    with _running("worker", locals()) as (settings, stopping):
        if all_devices:
            from app.serve.all_devices import run
        else:
            from app.jobs.worker import run

        run(settings, stopping)


def register(app: typer.Typer) -> None:
    for command in (serve, api, worker):
        app.command()(command)


@contextmanager
def _running(role: str, flags: dict[str, Any]) -> Iterator[tuple["Settings", threading.Event]]:
    """Settings from the flags and the environment, and an event that a signal to stop sets."""
    from pydantic import ValidationError

    from app import logs
    from app.settings import Settings

    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From a thread: a handler interrupts the main one, which may hold the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())
    given = {name: flag for name, flag in flags.items() if flag is not None and flag is not False}
    given.pop("all_devices", None)  # No setting, or each worker would inherit it.
    try:
        settings = Settings(**given)
    except ValidationError as error:
        fault = error.errors(include_input=False)[0]
        where = "".join(f"CVDE_{str(name).upper()}: " for name in fault["loc"][:1])
        _refuse(where + fault["msg"].removeprefix("Value error, "))
    logs.configure(settings, role)
    try:
        yield settings, stopping
    except StartupError as error:
        _refuse(str(error))


def _refuse(reason: str) -> NoReturn:
    typer.echo(f"cvde: {reason}", err=True)
    raise typer.Exit(CANNOT_START)
