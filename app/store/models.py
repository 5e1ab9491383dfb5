"""Models: what was asked for, how far the fit has come, and where the arrays are."""

import time
from contextlib import suppress
from typing import Any, Literal

from pydantic import BaseModel, Json
from redis import Redis

from app.errors import BusyError, NotFoundError
from app.store import datasets, keys
from app.store.arrays import Arrays, Bundle
from app.store.lookup import LEASE_SECONDS
from app.store.records import IdempotencyKey, Record, page_of_ids, text, text_fields
from app.store.room import Room
from app.store.scripts import Scripts
from engine.arrays import Singles
from engine.data.schema import Schema
from engine.model import Model
from engine.options import Options

Status = Literal["queued", "running", "ready", "failed", "cancelled"]


class Origin(Record):
    """Where a model came from. One that was imported has no dataset and no options."""

    dataset: str | None
    options: Options | None
    columns: tuple[str, ...] | None
    dimensions: int
    table_schema: Schema | None = None
    """Of a typed dataset."""
    file: str | None = None
    """What the caller called its dataset's file."""


class ModelState(BaseModel):
    record: Json[Origin]
    status: Status
    name: str | None = None
    progress: float = 0
    work_left: float | None = None
    """Seconds, on one worker."""
    error: str | None = None
    calibration_error: str | None = None
    no_room: str | None = None
    """Why its fit or calibration waits, while the store cannot hold what that has made."""
    device: str | None = None
    summary: Json[dict[str, Any]] | None = None

    # The keys of its bundles.
    arrays: str | None = None
    gram: str | None = None
    scores: str | None = None

    @property
    def id(self) -> str:
        return self.record.id

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")


def missing(reference: str) -> NotFoundError:
    return NotFoundError(f"There is no model {reference!r}.")


def queue_is_full(most: int) -> BusyError:
    return BusyError(f"{most} jobs are already queued or running (CVDE_MAX_QUEUED_JOBS).")


class Models:
    """A `reference` is a model's id or its name."""

    def __init__(
        self, redis: Redis, scripts: Scripts, arrays: Arrays, room: Room, keep_replaced: int | None
    ) -> None:
        self._redis = redis
        self._scripts = scripts
        self._arrays = arrays
        self._room = room
        self._keep_replaced = keep_replaced

    def add(
        self,
        origin: Origin,
        name: str | None,
        once: IdempotencyKey,
        max_jobs: int,
        request_id: str | None,
    ) -> str:
        """Queue a fit. Gives the model's id, or that of the one which this request made before."""
        self._room.require_disk(0)
        reply = self._scripts.run(
            "add_model",
            *(origin.id, once.key, once.fingerprint, origin.model_dump_json(), name),
            *(origin.dataset, max_jobs, request_id, self._keep_replaced),
        )
        if reply == b"no dataset":
            raise datasets.missing(str(origin.dataset))
        if reply == b"busy":
            raise queue_is_full(max_jobs)
        return once.settle(reply)

    def add_ready(
        self, origin: Origin, name: str | None, once: IdempotencyKey, model: Model
    ) -> str:
        with self._arrays.staged(Bundle(*model.pack())) as bundle:
            reply = self._scripts.run(
                "add_ready_model",
                *(origin.id, once.key, once.fingerprint, origin.model_dump_json(), name),
                *(bundle, model.summary.model_dump_json(), self._keep_replaced),
            )
        return once.settle(reply)

    def get(self, reference: str) -> ModelState:
        is_unsettled, reply = self._scripts.run("get_model", reference)
        if is_unsettled:
            _outwait_leases()
        if not reply:
            raise missing(reference)
        fields = dict(zip(reply[::2], reply[1::2], strict=True))
        return ModelState.model_validate(text_fields(fields))

    def load(self, bundle_key: str) -> Model:
        bundle = self._arrays.read(bundle_key)
        return Model.unpack(bundle.text, dict(bundle.arrays))

    def gram(self, bundle_key: str | None) -> Singles | None:
        """None too if it has just been dropped, by a refit or to make room."""
        with suppress(NotFoundError):
            return self._arrays.read(bundle_key).arrays["gram"] if bundle_key else None
        return None

    def page(self, limit: int, cursor: str | None) -> tuple[list[ModelState], str | None]:
        ids, following = page_of_ids(self._redis, keys.MODELS, limit, cursor)
        pipeline = self._redis.pipeline(transaction=False)
        for model_id in ids:
            pipeline.hgetall(keys.model(model_id))
        pipeline.exists(keys.UNSETTLED)
        *replies, is_unsettled = pipeline.execute()
        if is_unsettled:
            _outwait_leases()
        found = [text_fields(fields) for fields in replies if fields]
        return [ModelState.model_validate(fields) for fields in found], following

    def count(self) -> int:
        return self._redis.zcard(keys.MODELS)

    def cancel(self, reference: str) -> str:
        """Stop an unfinished fit, and leave any other model as it is. Gives the id."""
        model_id = self._scripts.run("cancel_model", reference)
        if model_id is None:
            raise missing(reference)
        return text(model_id)

    def delete(self, reference: str) -> None:
        was_there = self._scripts.run("delete_model", reference)
        _outwait_leases()
        if not was_there:
            raise missing(reference)


def _outwait_leases() -> None:
    time.sleep(LEASE_SECONDS)
