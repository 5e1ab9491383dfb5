"""Datasets: the rows as they were read, and their weights."""

import numpy as np
from numpy.typing import NDArray
from redis import Redis

from app.errors import NotFoundError
from app.store import keys
from app.store.arrays import Arrays, Bundle
from app.store.records import IdempotencyKey, Record, page_of_ids, text
from app.store.scripts import Scripts

Floats = NDArray[np.float64]


class Dataset(Record):
    rows: int
    dimensions: int
    columns: tuple[str, ...] | None
    weighted: bool
    warnings: list[str]
    file_format: str
    preview: list[list[float]]


def missing(dataset_id: str) -> NotFoundError:
    return NotFoundError(f"There is no dataset {dataset_id!r}.")


def points_and_weights(bundle: Bundle) -> tuple[Floats, Floats | None]:
    return bundle.arrays["points"], bundle.arrays.get("weights")


class Datasets:
    def __init__(self, redis: Redis, scripts: Scripts, arrays: Arrays) -> None:
        self._redis = redis
        self._scripts = scripts
        self._arrays = arrays

    def add(
        self, dataset: Dataset, points: Floats, weights: Floats | None, once: IdempotencyKey
    ) -> str:
        """Store a dataset. Gives its id, or that of the one which this request made before."""
        arrays = {"points": points} if weights is None else {"points": points, "weights": weights}
        with self._arrays.staged(Bundle("", arrays)) as bundle:
            record = dataset.model_dump_json()
            reply = self._scripts.run(
                "add_dataset", dataset.id, once.key, once.fingerprint, record, bundle
            )
        return once.settle(reply)

    def get(self, dataset_id: str) -> Dataset:
        return Dataset.model_validate_json(self._field(dataset_id, "record"))

    def table(self, dataset_id: str) -> tuple[Floats, Floats | None]:
        return points_and_weights(self._arrays.read(self._field(dataset_id, "points")))

    def rows(self, dataset_id: str, start: int, stop: int) -> Floats:
        return self._arrays.read_rows(self._field(dataset_id, "points"), "points", start, stop)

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
