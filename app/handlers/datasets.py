"""Keeping a table that has been read."""

from app.handlers.views import DatasetView
from app.store import Store, keys
from app.store.datasets import Dataset
from app.store.records import IdempotencyKey
from app.tables import Table

_PREVIEW_ROWS = 5


def add_dataset(store: Store, table: Table, idempotency_key: str | None) -> DatasetView:
    # The table and not the body: a multipart form has a new boundary each time it is sent.
    once = IdempotencyKey.of(
        "dataset",
        idempotency_key,
        repr((table.points.shape, table.columns)).encode(),
        table.points.data,
        b"" if table.weights is None else table.weights.tobytes(),
    )
    dataset_id = once.earlier(store.redis)
    if dataset_id is None:
        rows, dimensions = table.points.shape
        dataset = Dataset(
            id=keys.new_id("dataset"),
            rows=rows,
            dimensions=dimensions,
            columns=table.columns,
            weighted=table.weights is not None,
            warnings=table.warnings,
            file_format=table.format,
            preview=table.points[:_PREVIEW_ROWS].tolist(),
        )
        dataset_id = store.datasets.add(dataset, table.points, table.weights, once)
    return DatasetView.of(store.datasets.get(dataset_id))
