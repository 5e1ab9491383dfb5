"""Datasets: the rows as they were read, and what is known of each.

A dataset's bundle has its schema as its text, if it is typed, and these arrays:

    points (rows, dimensions)
    weights (rows)                        if it has weights
    row_numbers (rows)                    if rows of the file were dropped
    label_text (bytes), label_ends (rows) if it has labels: all in UTF-8, and where each ends
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Json, TypeAdapter
from redis import Redis

from app.errors import NotFoundError
from app.store import keys
from app.store.arrays import Arrays, Bundle
from app.store.records import IdempotencyKey, Record, page_of_ids, text, text_fields
from app.store.scripts import Scripts
from engine.arrays import Floats, Indices
from engine.data.schema import Schema
from engine.density import FitInput
from engine.options import Options

Value = int | float | str | None
"""A cell as JSON holds it."""

_SCHEMA: TypeAdapter[Schema] = TypeAdapter(Schema)


class Dataset(Record):
    rows: int
    dimensions: int
    columns: tuple[str, ...] | None
    table_schema: Schema | None = None
    weighted: bool
    warnings: list[str]
    file: str | None = None
    file_format: str
    preview: list[list[Value]]

    @property
    def nbytes(self) -> int:
        return 8 * self.rows * self.dimensions


class DatasetState(BaseModel):
    record: Json[Dataset]
    ranking_error: str | None = None
    no_room: str | None = None
    """Why its ranking waits for the store."""

    # The keys of its bundles.
    points: str
    ranking: str | None = None


def missing(dataset_id: str) -> NotFoundError:
    return NotFoundError(f"There is no dataset {dataset_id!r}.")


def bundle_of(
    points: Floats,
    weights: Floats | None = None,
    schema: Schema | None = None,
    row_numbers: Indices | None = None,
    labels: Sequence[str] | None = None,
) -> Bundle:
    arrays: dict[str, NDArray[Any] | None] = {
        "points": points,
        "weights": weights,
        "row_numbers": row_numbers,
    }
    if labels is not None:
        encoded = [label.encode(errors="replace") for label in labels]
        arrays["label_text"] = np.frombuffer(b"".join(encoded), np.uint8)
        arrays["label_ends"] = np.fromiter(map(len, encoded), np.int64, len(encoded)).cumsum()
    present = {name: array for name, array in arrays.items() if array is not None}
    return Bundle("" if schema is None else _SCHEMA.dump_json(schema).decode(), present)


def fit_input(bundle: Bundle, options: Options) -> FitInput:
    arrays, schema = bundle.arrays, _SCHEMA.validate_json(bundle.text) if bundle.text else None
    return FitInput(
        arrays["points"], arrays.get("weights"), options, schema, arrays.get("row_numbers")
    )


def labels_at(bundle: Bundle, indices: Indices) -> list[str | None]:
    if "label_ends" not in bundle.arrays:
        return [None] * len(indices)
    joined, ends = bundle.arrays["label_text"], bundle.arrays["label_ends"]
    spans = zip(np.where(indices > 0, ends[indices - 1], 0), ends[indices], strict=True)
    return [joined[start:end].tobytes().decode() or None for start, end in spans]


def row_numbers_at(bundle: Bundle, indices: Indices) -> Indices:
    numbers = bundle.arrays.get("row_numbers")
    return indices + 1 if numbers is None else numbers[indices]


def points_and_weights(bundle: Bundle) -> tuple[Floats, Floats | None]:
    return bundle.arrays["points"], bundle.arrays.get("weights")


class Datasets:
    def __init__(self, redis: Redis, scripts: Scripts, arrays: Arrays) -> None:
        self._redis = redis
        self._scripts = scripts
        self._arrays = arrays

    def add(self, dataset: Dataset, content: Bundle, once: IdempotencyKey) -> str:
        """Store a dataset. Gives its id, or that of the one which this request made before."""
        with self._arrays.staged(content) as bundle:
            record = dataset.model_dump_json()
            reply = self._scripts.run(
                "add_dataset", dataset.id, once.key, once.fingerprint, record, bundle
            )
        return once.settle(reply)

    def get(self, dataset_id: str) -> Dataset:
        return Dataset.model_validate_json(self._field(dataset_id, "record"))

    def state(self, dataset_id: str) -> DatasetState:
        fields = self._redis.hgetall(keys.dataset(dataset_id))
        if not fields:
            raise missing(dataset_id)
        return DatasetState.model_validate(text_fields(fields))

    def content(self, dataset_id: str) -> Bundle:
        return self._arrays.read(self._field(dataset_id, "points"))

    def rows(self, dataset_id: str, indices: Indices) -> Floats:
        """`indices` rise. All rows between the first and the last pass through memory."""
        start, stop = (indices[0], indices[-1] + 1) if len(indices) else (0, 0)
        run = self._arrays.read_rows(self._field(dataset_id, "points"), "points", start, stop)
        return run[indices - start]

    def page(self, limit: int, cursor: str | None) -> tuple[list[Dataset], str | None]:
        ids, following = page_of_ids(self._redis, keys.DATASETS, limit, cursor)
        pipeline = self._redis.pipeline(transaction=False)
        for dataset_id in ids:
            pipeline.hget(keys.dataset(dataset_id), "record")
        return [Dataset.model_validate_json(each) for each in pipeline.execute() if each], following

    def count(self) -> int:
        return self._redis.zcard(keys.DATASETS)

    def delete(self, dataset_id: str) -> None:
        if not self._scripts.run("delete_dataset", dataset_id):
            raise missing(dataset_id)

    def _field(self, dataset_id: str, field: str) -> str:
        value = self._redis.hget(keys.dataset(dataset_id), field)
        if value is None:
            raise missing(dataset_id)
        return text(value)
