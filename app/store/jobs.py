"""The progress of fits, calibrations and rankings: which steps are saved, and who is doing which.

A job has the id of its model or dataset. Step 0 starts it. Each round is then a step for each
shard, and one that sums them up and plans the next round or publishes the outcome. A worker claims
one step at a time, and whatever it saves counts only while the claim is still its own.
"""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np
from pydantic import BaseModel
from redis import Redis

from app.errors import NotFoundError, StoreFullError
from app.store import datasets, keys, models
from app.store.arrays import Arrays, Bundle
from app.store.records import text, text_fields
from app.store.room import Room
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
    """The bundle of the round's state."""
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

    def save_round(
        self, claim: Claim, planned: Round, found: Findings, *, same_state: bool = False
    ) -> str:
        """Begin a round, and drop the last one's results and state. Gives its state's key."""
        state = None if same_state and claim.draft else Bundle(*planned.state)
        with self._arrays.staged(state) as staged, self._told(claim, found) as told:
            key = staged or str(claim.draft)
            described = planned.plan, planned.shards, key, *map(float, planned.progress)
            self._scripts.run("save_round", *claim.holder, *told, *described)
        return key

    def save_shard(self, claim: Claim, result: NamedArrays, seconds: float) -> bool:
        """Save a shard's result, and tell whether it was its round's last."""
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **result)
        with self._room.taking(buffer.tell()):
            return bool(self._scripts.run("save_shard", *claim.holder, buffer.getvalue(), seconds))

    def results(self, claim: Claim) -> list[NamedArrays]:
        """Of the round's shards, in order."""
        pipeline = self._redis.pipeline(transaction=False)
        for step in range(claim.first, claim.first + claim.shards):
            pipeline.hget(keys.job(claim.job), f"result:{step}")
        saved = cast(list[bytes | None], pipeline.execute())
        if None in saved:
            raise NotFoundError(f"The shards of this {claim.kind} are gone from the store.")
        return [_named_arrays(raw) for raw in saved if raw]

    def publish(self, claim: Claim, outcome: Bundle, found: Findings) -> None:
        """End a job with its outcome: a model's arrays, its calibration, or a ranking."""
        with self._arrays.staged(outcome) as key, self._told(claim, found) as told:
            self._scripts.run("publish", *claim.holder, *told, key)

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

    @contextmanager
    def _told(self, claim: Claim, found: Findings) -> Iterator[tuple[str | None, ...]]:
        with ExitStack() as staging:
            gram = None
            if claim.kind == "fit" and found.gram is not None:
                with suppress(StoreFullError):  # It can be recomputed, and the model then says so.
                    bundle = Bundle("", {"gram": found.gram})
                    gram = staging.enter_context(self._arrays.staged(bundle))
            yield found.summary, found.device, gram


def _named_arrays(raw: bytes) -> NamedArrays:
    """Format 1 saved a single array."""
    loaded: Any = np.load(io.BytesIO(raw), allow_pickle=False)
    return {"result": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
