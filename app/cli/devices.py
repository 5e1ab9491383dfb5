"""`cvde devices`."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.errors import CANNOT_START

if TYPE_CHECKING:
    from engine.devices import DeviceInfo

Wanted = Annotated[
    str | None, typer.Option(envvar="CVDE_DEVICE", help="Choose as a worker would with this.")
]
Check = Annotated[
    bool,
    typer.Option(
        "--check",
        help="Run the known answers and a short benchmark on each GPU, or on each device that "
        "--device matches. Without either, on the best CPU driver.",
    ),
]


def devices(device: Wanted = None, check: Check = False) -> None:
    """List the OpenCL devices, and mark with * the one that a worker would use."""
    from engine.errors import NoDeviceError

    try:
        (_check if check else _list)(device)
    except NoDeviceError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(CANNOT_START) from None


def register(app: typer.Typer) -> None:
    app.command()(devices)


def _list(wanted: str | None) -> None:
    from engine.devices import choose_device, list_devices

    chosen = None
    try:
        chosen, passed_over = choose_device(wanted)
    finally:
        for each in list_devices():
            typer.echo(f"{'*' if each == chosen else ' '} {_line(each)}")
    for note in filter(None, [*passed_over, chosen.advice]):
        typer.echo(note, err=True)


def _check(wanted: str | None) -> None:
    from engine.devices import matching_devices
    from engine.errors import NoDeviceError

    found = matching_devices(wanted)
    if wanted is None:
        found = [each for each in found if each.kind == "gpu"] or found[:1]
    if failed := [each.key for each in found if not _passes(each)]:
        raise NoDeviceError(f"Failed: {', '.join(failed)}.")
    if found[0].advice:
        typer.echo(found[0].advice, err=True)


def _passes(info: "DeviceInfo") -> bool:
    """Prints its report on the way."""
    from engine.devices import benchmark, fault_of
    from engine.errors import NoDeviceError

    typer.echo(_line(info))
    if fault := fault_of(info):
        typer.echo(f"  Known answers: FAILED, since {fault}")
        return False
    typer.echo("  Known answers: right")
    try:
        for line in benchmark(info):
            typer.echo(f"  {line}")
    except NoDeviceError as error:
        typer.echo(f"  Benchmark: FAILED, since {error}")
        return False
    return True


def _line(info: "DeviceInfo") -> str:
    return f"{info.key}  {info.kind}  {info.name}  ({info.driver})"
