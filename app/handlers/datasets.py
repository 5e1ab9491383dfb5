"""Keeping a table that has been read."""

import numpy as np

from app.handlers.headings import Headings
from app.handlers.views import DatasetView
from app.store import Store, keys
from app.store.datasets import Dataset, bundle_of
from app.store.records import IdempotencyKey
from app.tables import Table

_PREVIEW_ROWS = 5


def add_dataset(
    store: Store, table: Table, file: str | None, idempotency_key: str | None
) -> DatasetView:
    content = bundle_of(table.points, table.weights, table.schema, table.row_numbers, table.labels)
    # The table and not the body: a multipart form has a new boundary each time it is sent. Without
    # types it is known by its numbers alone, as in the fingerprints that stores already hold.
    parts = content.arrays.keys() if table.schema else content.arrays.keys() & {"points", "weights"}
    once = IdempotencyKey.of(
        "dataset",
        idempotency_key,
        (repr((table.points.shape, table.columns)) + content.text).encode(),
        *(np.ascontiguousarray(content.arrays[name]).data for name in sorted(parts)),
    )
    dataset_id = once.earlier(store.redis)
    if dataset_id is None:
        rows, dimensions = table.points.shape
        dataset = Dataset(
            id=keys.new_id("dataset"),
            rows=rows,
            dimensions=dimensions,
            columns=table.columns,
            table_schema=table.schema,
            weighted=table.weights is not None,
            warnings=table.warnings,
            file=file,
            file_format=table.format,
            preview=Headings(table.columns, table.schema, dimensions).rows(
                table.points[:_PREVIEW_ROWS]
            ),
        )
        dataset_id = store.datasets.add(dataset, content, once)
    return DatasetView.of(store.datasets.get(dataset_id))
