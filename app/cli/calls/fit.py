"""`cvde fit`"""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.calls import arguments, fit_options
from app.cli.calls.connection import calling, tidying
from app.cli.calls.fitting import await_ready, report, uploaded
from app.cli.calls.terminal import write

if TYPE_CHECKING:
    from cvde_client import Client, Model

Wait = Annotated[bool, typer.Option(help="Wait until the model is ready.")]
AsJson = Annotated[bool, typer.Option("--json", help="Write the whole model, not only its id.")]


@arguments.with_layout
def fit(
    context: typer.Context,
    file: arguments.File,
    url: arguments.Url = arguments.DEFAULT_URL,
    wait: Wait = True,
    as_json: AsJson = False,
    quiet: arguments.Quiet = False,
    name: fit_options.Name = None,
    estimator: fit_options.Estimator = None,
    kernel: fit_options.Kernel = None,
    degrees_of_freedom: fit_options.Freedom = None,
    bandwidth: fit_options.Bandwidth = None,
    local_bandwidth: fit_options.Local = None,
    transform: fit_options.Transform = None,
    rays: fit_options.Rays = None,
    tolerance: fit_options.Tolerance = None,
    seed: fit_options.Seed = None,
    lower: fit_options.Lower = None,
    upper: fit_options.Upper = None,
    center: fit_options.Center = None,
    radius: fit_options.Radius = None,
    columns: arguments.Columns = None,
    types: arguments.Types = None,
    weights: arguments.Weights = None,
    missing: arguments.Missing = None,
) -> None:
    """Fit a model to a file, and write its id."""
    with calling(url) as client:
        options = fit_options.model_options(context.params)
        table, reading = arguments.read_file(file), arguments.reading_options(context)
        reading["file"] = arguments.shown_name(file)
        with uploaded(client, table, reading, quiet) as dataset:  # an accepted fit does not need it
            model = client.start_fit(dataset, **options)
        if wait:
            model = _await_or_discard(client, model, quiet)
            report(model, "" if quiet else f"Fitted {_choices(model)}.")
        write(f"{json.dumps(asdict(model), indent=2) if as_json else model.id}\n".encode())


def _await_or_discard(client: "Client", model: "Model", quiet: bool) -> "Model":
    try:
        return await_ready(client, model, quiet)
    except KeyboardInterrupt:
        with tidying(client):
            client.delete_model(model)
        raise
    except Exception as error:
        error.add_note(f"(model {model.id})")
        raise


def _choices(model: "Model") -> str:
    if model.estimator == "ensemble":
        return "an ensemble"
    bandwidth, transform = model.bandwidth, model.transform
    parts = (
        f"{model.estimator} with {model.generators} generators",
        model.kernel and f"{model.kernel} kernel",
        f"{'local ' * bool(model.local_bandwidth)}bandwidth {bandwidth:.3g}" if bandwidth else "",
        f"transform {'pca:' + str(transform['pca']) if isinstance(transform, dict) else transform}",
    )
    return ", ".join(filter(None, parts))
