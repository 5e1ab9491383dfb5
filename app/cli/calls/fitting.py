"""The steps from a file to a model, with what a person should hear of each."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from app.cli.calls.arguments import as_flags
from app.cli.calls.connection import tidying
from app.cli.calls.terminal import progress_bar, say, time_left

if TYPE_CHECKING:
    from cvde_client import Client, Dataset, Model


@contextmanager
def uploaded(
    client: "Client", table: bytes, reading: Mapping[str, Any], quiet: bool
) -> Iterator["Dataset"]:
    dataset = client.upload(table, **reading)
    try:
        report(dataset, "" if quiet else f"Read {_shape(dataset)}.")
        yield dataset
    finally:
        with tidying(client):
            client.delete_dataset(dataset)


@contextmanager
def fitted(
    client: "Client", table: bytes, reading: Mapping[str, Any], quiet: bool
) -> Iterator[tuple["Dataset", "Model"]]:
    """An ensemble that does not stay on the service."""
    with uploaded(client, table, reading, quiet) as dataset:
        model = client.start_fit(dataset, estimator="ensemble")
        try:
            model = await_ready(client, model, quiet)
            report(model, "")
            yield dataset, model
        finally:
            with tidying(client):
                client.delete_model(model)


def await_ready(client: "Client", model: "Model", quiet: bool) -> "Model":
    def show(now: "Model") -> None:
        advance(now.progress, now.waiting or time_left(now.seconds_left))

    with progress_bar("Fitting", hidden=quiet) as advance:
        return client.wait(model, progress=show)


def report(thing: "Dataset | Model", summary: str) -> None:
    if summary:
        say(summary)
    for warning in thing.warnings:
        say(f"warning: {as_flags(warning)}")


def _shape(dataset: "Dataset") -> str:
    if dataset.schema:
        typed = [f"{item['name']} ({item['type']})" for item in dataset.schema]
        return f"{dataset.rows} rows: {_listed(typed, 16)}"
    titles = _listed(dataset.columns or [], 8)
    return f"{dataset.rows} × {dataset.dimensions} numbers" + (titles and f": {titles}")


def _listed(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
