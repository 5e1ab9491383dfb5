"""The progress of fits, calibrations and rankings: which steps are saved, and who is doing which.

A job has the id of its model or dataset. Step 0 starts it. Each round is then a step for each
shard, and one that sums them up and plans the next round or publishes the outcome. A worker claims
one step at a time, and whatever it saves counts only while the claim is still its own.
"""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field, Json
from redis import Redis

from app.errors import NotFoundError, StoreFullError
from app.store import datasets, keys, models
from app.store.arrays import Arrays, Bundle
from app.store.records import text, text_fields
from app.store.room import Room
from app.store.rounds import HeldState, read_state, staged_state
from app.store.scripts import Scripts
from engine.arrays import Arrays as NamedArrays
from engine.arrays import Singles
from engine.density import Round

Kind = Literal["fit", "calibration", "ranking"]

_REST_SECONDS = 0.9  # Just under a heartbeat, at which a resting job is looked at again.


class Claim(BaseModel):
    job: str
    worker: str
    kind: Kind
    step: int
    deaths: int
    """How many workers have died on this step."""
    first: int = 1
    """The step of the round's first shard."""
    shards: int = 0
    plan: str | None = None
    points: str | None = None
    draft: str | None = None
    parts: Json[dict[str, str]] = Field(default_factory=dict)
    """With `draft`, the bundles of the round's state."""
    gram: str | None = None
    needs: int | None = None
    """Bytes that the job has found no room for."""
    request_id: str | None = None

    @property
    def holder(self) -> tuple[str, int, str]:
        return self.job, self.step, self.worker

    @property
    def shard(self) -> int | None:
        """Its number in the round, from 0, if the step is a shard."""
        return self.step - self.first if 0 <= self.step - self.first < self.shards else None


@dataclass(frozen=True)
class Findings:
    """What a step of a fit tells the model's record. Other jobs tell it nothing."""

    summary: str | None = None
    device: str | None = None
    gram: Singles | None = None


class Jobs:
    def __init__(self, redis: Redis, scripts: Scripts, arrays: Arrays, room: Room) -> None:
        self._redis = redis
        self._scripts = scripts
        self._arrays = arrays
        self._room = room

    def active(self) -> list[str]:
        return [text(member) for member in self._redis.smembers(keys.JOBS)]

    def add_calibration(self, model_id: str, max_jobs: int, request_id: str | None) -> None:
        """Start a model's calibration, unless it is done or under way."""
        if not self._add(model_id, "calibration", max_jobs, request_id):
            raise models.missing(model_id)

    def add_ranking(self, dataset_id: str, max_jobs: int, request_id: str | None) -> None:
        """Start to rank a dataset's rows as outliers, unless that is done or under way."""
        if not self._add(dataset_id, "ranking", max_jobs, request_id):
            raise datasets.missing(dataset_id)

    def openings(self, job_id: str) -> int:
        """How many more of the live workers could work on this job now."""
        return int(self._scripts.run("count_openings", job_id))

    def claim(self, job_id: str, worker_id: str) -> Claim | None:
        reply = self._scripts.run("claim_step", job_id, worker_id)
        if reply is None:
            return None
        fields = text_fields(dict(zip(reply[::2], reply[1::2], strict=True)))
        present = {name: value for name, value in fields.items() if value}
        return Claim.model_validate({"job": job_id, "worker": worker_id, **present})

    def give_back(self, worker_id: str) -> int:
        """Free every step that this worker is thought to hold, and count them."""
        return int(self._scripts.run("give_back", worker_id))

    def state(self, claim: Claim, last: HeldState) -> HeldState:
        """Of the claim's round. What `last` holds of it is not fetched."""
        return read_state(self._arrays, str(claim.draft), claim.parts, last)

    def save_round(
        self, claim: Claim, planned: Round, found: Findings, last: HeldState
    ) -> tuple[HeldState, str | None]:
        """Begin a round, and drop the last one's results and state.

        Gives its state, and the key of the Gram matrix if one was found and there was room.
        """
        with (
            staged_state(self._arrays, planned.state, last) as held,
            self._staged_gram(claim, found) as gram,
        ):
            self._scripts.run(
                "save_round",
                *(*claim.holder, found.summary, found.device, gram, planned.plan, planned.shards),
                *(held.draft, json.dumps(held.parts), *map(float, planned.progress)),
            )
        return held, gram

    def save_shard(self, claim: Claim, result: NamedArrays, seconds: float) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **result)
        with self._room.taking(buffer.tell()):
            self._scripts.run("save_shard", *claim.holder, buffer.getvalue(), seconds)

    def results(self, claim: Claim, known: Mapping[int, NamedArrays]) -> list[NamedArrays]:
        """Of the round's shards, in order. Those that are `known`, by step, are not fetched."""
        steps = range(claim.first, claim.first + claim.shards)
        return [known[step] if step in known else self._result(claim, step) for step in steps]

    def publish(self, claim: Claim, outcome: Bundle, found: Findings) -> None:
        """End a job with its outcome: a model's arrays, its calibration, or a ranking."""
        with self._arrays.staged(outcome) as key, self._staged_gram(claim, found) as gram:
            self._scripts.run("publish", *claim.holder, found.summary, found.device, gram, key)

    def await_room(self, claim: Claim, size: int, reason: str) -> None:
        """Put a step off until the store can take `size` bytes. What is saved stays."""
        self._scripts.run("await_room", *claim.holder, reason, size, _REST_SECONDS)

    def fail(self, claim: Claim, reason: str) -> bool:
        """False if the claim had lapsed, so that nothing failed."""
        return bool(self._scripts.run("fail_job", *claim.holder, reason))

    def _add(self, owner: str, kind: Kind, max_jobs: int, request_id: str | None) -> bool:
        self._room.require_disk(0)
        reply = self._scripts.run("add_job", owner, kind, max_jobs, request_id)
        if reply == b"busy":
            raise models.queue_is_full(max_jobs)
        return bool(reply != b"no owner")

    def _result(self, claim: Claim, step: int) -> NamedArrays:
        raw = self._redis.hget(keys.job(claim.job), f"result:{step}")
        if not isinstance(raw, bytes):
            raise NotFoundError(f"The shards of this {claim.kind} are gone from the store.")
        loaded: Any = np.load(io.BytesIO(raw), allow_pickle=False)
        is_of_format_1 = isinstance(loaded, np.ndarray)
        return {"result": loaded} if is_of_format_1 else dict(loaded)

    @contextmanager
    def _staged_gram(self, claim: Claim, found: Findings) -> Iterator[str | None]:
        with ExitStack() as staging:
            key = None
            if claim.kind == "fit" and found.gram is not None:
                with suppress(StoreFullError):  # It can be recomputed, and the model then says so.
                    bundle = Bundle("", {"gram": found.gram})
                    key = staging.enter_context(self._arrays.staged(bundle))
            yield key
