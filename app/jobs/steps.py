"""Runs a `Fitter` a step at a time, with all that lasts between steps in the store."""

import json
import logging
import time
from dataclasses import dataclass, replace
from typing import Any

from app.errors import StoreFullError
from app.jobs.open_jobs import OpenJob, OpenJobs
from app.logs import facts
from app.store import Store
from app.store.arrays import Bundle
from app.store.jobs import Claim, Findings
from app.store.rounds import HeldState
from engine.arrays import Arrays
from engine.density import Round

log = logging.getLogger(__name__)

_IN_LINE_SECONDS = 1.0
"""No shard begins in line once a message has held the worker for this long."""


@dataclass(frozen=True)
class _ShardDone:
    result: Arrays
    seconds: float

    @property
    def nbytes(self) -> int:
        return Bundle("", self.result).nbytes


@dataclass(frozen=True)
class _RoundPlanned:
    planned: Round
    found: Findings
    nbytes: int


@dataclass(frozen=True)
class _Finished:
    outcome: Bundle
    found: Findings

    @property
    def nbytes(self) -> int:
        return self.outcome.nbytes


_Work = _ShardDone | _RoundPlanned | _Finished


class Steps:
    def __init__(self, store: Store, jobs: OpenJobs, device_name: str) -> None:
        self._store = store
        self._jobs = jobs
        self._device_name = device_name

    def run(self, claim: Claim, since: float) -> None:
        """Do a step and save it.

        `since` is when this worker's turn began. Work that cannot be saved, in an outage or in a
        full store, stays in memory for the next attempt.
        """
        needs = claim.needs
        try:
            if needs is not None:
                self._store.room.require(needs)
            job = self._jobs.get(claim)
            step = claim.step, claim.plan, claim.draft
            work = job.unsaved.pop(step, None) or self._work(claim, job, since)
            job.unsaved, needs = {step: work}, work.nbytes
            self._save(claim, job, work)
        except StoreFullError as error:
            self._store.jobs.await_room(claim, needs or 0, f"It waits for room. {error}")
            if claim.needs is None:
                log.warning(f"{claim.kind} waits for room", extra=about(claim, bytes=needs))
        else:
            job.unsaved = {}

    def _work(self, claim: Claim, job: OpenJob, since: float) -> _Work:
        if claim.plan is None:
            job.hold(HeldState())  # An earlier try may have been too late, and its parts dropped.
            return self._go_on(job, None, job.fitter.start(), since)
        current = job.round(self._store, claim)
        if claim.shard is None:
            results = self._store.jobs.results(claim, job.results)
            return self._go_on(job, current, job.fitter.advance(current, results), since)
        started = time.perf_counter()
        result = job.fitter.run(current, claim.shard)
        return _ShardDone(result, round(time.perf_counter() - started, 4))

    def _go_on(self, job: OpenJob, stored: Round | None, made: Any, since: float) -> _Work:
        """A round of one shard is not worth a trip through the queue, while the turn lasts."""
        summary, gram = None, stored.gram if stored else None
        while isinstance(made, Round):
            summary = made.summary or summary
            gram = gram if made.gram is None else made.gram
            if made.shards > 1 or (made.shards and time.monotonic() > since + _IN_LINE_SECONDS):
                break
            current = replace(made, summary=None, progress=(0, 1), gram=gram)
            results = [job.fitter.run(current, shard) for shard in range(current.shards)]
            made = job.fitter.advance(current, results)

        new_gram = None if stored and gram is stored.gram else gram
        if isinstance(made, Round):
            found = Findings(summary and summary.model_dump_json(), self._device_name, new_gram)
            return _RoundPlanned(made, found, job.held.bytes_to_write(made.state))
        outcome, summary = job.pack(made)
        found = Findings(summary and summary.model_dump_json(), self._device_name, new_gram)
        return _Finished(outcome, found)

    def _save(self, claim: Claim, job: OpenJob, work: _Work) -> None:
        jobs = self._store.jobs
        match work:
            case _ShardDone(result, seconds):
                jobs.save_shard(claim, result, seconds)
                job.results[claim.step] = result
                log.debug("shard done", extra=about(claim, shard=claim.step, seconds=seconds))
            case _RoundPlanned(planned, found, _):
                held, gram_key = jobs.save_round(claim, planned, found, job.held)
                job.hold(held)
                if gram_key:
                    job.gram = gram_key, found.gram
                told = about(
                    claim, work=json.loads(planned.plan).get("work"), shards=planned.shards
                )
                log.info(f"{claim.kind} planned", extra=told)
            case _Finished(outcome, found):
                jobs.publish(claim, outcome, found)
                self._jobs.close(claim)
                log.info(f"{claim.kind} done", extra=about(claim))


def about(claim: Claim, **more: object) -> dict[str, object]:
    """The `extra` of a log call about a job."""
    return facts(**{"dataset" if claim.kind == "ranking" else "model": claim.job}, **more)
