"""The two clients, and the one list of what they can do."""

from cvde_client.binding import Call, Iteration
from cvde_client.drivers import Awaiting, Blocking
from cvde_client.operations import (
    datasets,
    fits,
    models,
    odd_rows,
    queries,
    questions,
    samples,
    service,
)


class Operations:
    upload = Call(datasets.upload)
    get_dataset = Call(datasets.get_dataset)
    iter_datasets = Iteration(datasets.iter_datasets)
    iter_rows = Iteration(datasets.iter_rows)
    delete_dataset = Call(datasets.delete_dataset)
    find_outliers = Call(odd_rows.find_outliers)

    fit = Call(fits.fit)
    start_fit = Call(fits.start_fit)
    wait = Call(fits.wait)
    cancel = Call(fits.cancel)

    get_model = Call(models.get_model)
    iter_models = Iteration(models.iter_models)
    iter_cells = Iteration(models.iter_cells)
    outliers = Call(models.outliers)
    export_model = Call(models.export_model)
    import_model = Call(models.import_model)
    delete_model = Call(models.delete_model)

    log_density = Call(queries.log_density)
    density = Call(queries.density)
    anomalies = Call(queries.anomalies)
    density_csv = Call(queries.density_csv)
    column = Call(questions.column)
    fill = Call(questions.fill)
    fill_intervals = Call(questions.fill_intervals)

    sample = Call(samples.sample)
    sample_frame = Call(samples.sample_frame)
    iter_samples = Iteration(samples.iter_samples)
    iter_samples_csv = Iteration(samples.iter_samples_csv)

    health = Call(service.health)
    metrics = Call(service.metrics)


class Client(Blocking, Operations):
    """Calls a cvde service. Threads may share one client."""


class AsyncClient(Awaiting, Operations):
    """`Client` for asyncio: await its methods, and use `async for` on those named `iter_...`."""
