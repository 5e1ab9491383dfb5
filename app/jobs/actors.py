"""What a worker does with each kind of message, and between messages."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

from redis import RedisError

from app.errors import ServiceError
from app.jobs.chunks import News, Report
from app.jobs.dispatch import MOST_DEATHS, Dispatch
from app.jobs.memory import Memory
from app.jobs.open_jobs import OpenJobs
from app.jobs.runners import RunnerCache
from app.jobs.steps import Steps, about
from app.jobs.watchdog import Watchdog, device_fault
from app.logs import facts, request_id
from app.settings import Settings
from app.store import Store
from app.store.connection import AWAY
from app.store.jobs import Claim
from engine.devices import Device
from engine.errors import EngineError, UnfitError
from engine.options import Draws

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_RETRY_SECONDS = 0.5
_TIDY_SECONDS = 2.0
_TURN_SECONDS = 0.2


class Actors:
    def __init__(
        self, worker_id: str, settings: Settings, store: Store, dispatch: Dispatch, device: Device
    ) -> None:
        self._worker_id = worker_id
        self._store = store
        self._dispatch = dispatch
        self._device = device
        self._runners = RunnerCache(store, device)
        self._jobs = OpenJobs(store, device, self._runners, settings.gram_budget_bytes)
        self._steps = Steps(store, self._jobs, device.name)
        self._memory = Memory()
        self._turn = threading.Lock()
        self._tidied_at = time.monotonic()
        self.watchdog = Watchdog(settings.step_timeout_seconds)

    def advance(self, job_id: str) -> None:
        """Give a job its turn."""
        with self._turn:
            self._memory.used()
            since = time.monotonic()
            _despite_outages(lambda: self._take_steps(job_id, since))
            self._dispatch.top_up([job_id])
        self.tidy()

    def draw(self, channel: str, model_id: str, draws: str, chunk: int) -> None:
        """Draw a chunk of samples, if its stream is still there."""

        def tell(report: Report) -> bool:
            return bool(self._store.redis.publish(channel, report.encode()))

        request_id.set(None)
        with self._turn:
            self._memory.used()
            if _despite_outages(lambda: tell(Report(News.STARTED, chunk))):
                report = self._drawn(model_id, Draws.model_validate_json(draws), chunk)
                _despite_outages(lambda: tell(report))
        self.tidy()

    def tidy(self) -> None:
        """Between messages, now and then: give back forgotten steps, and free memory."""
        is_due = time.monotonic() > self._tidied_at + _TIDY_SECONDS
        if not is_due or not self._turn.acquire(blocking=False):
            return
        try:
            with suppress(RedisError):
                if self._runners.drop_deleted() + self._jobs.close_ended():
                    self._memory.used()
                if steps := self._store.jobs.give_back(self._worker_id):
                    log.warning("gave back steps that nobody was doing", extra=facts(steps=steps))
            self._memory.release_if_resting()
        finally:
            self._tidied_at = time.monotonic()
            self._turn.release()

    def _take_steps(self, job_id: str, since: float) -> None:
        """One step, or several if they are so short that trips through the queue would show."""
        claim = self._store.jobs.claim(job_id, self._worker_id)
        while claim:
            self._attempt(claim, since)
            if time.monotonic() > since + _TURN_SECONDS:
                return
            claim = self._store.jobs.claim(job_id, self._worker_id)
            if claim and claim.shard is not None:
                self._dispatch.top_up([job_id])

    def _attempt(self, claim: Claim, since: float) -> None:
        request_id.set(claim.request_id)
        if claim.deaths >= MOST_DEATHS:
            self._fail(claim, _cause_of_deaths(claim))
            return
        try:
            with self.watchdog.watching():
                self._steps.run(claim, since)
        except AWAY:
            raise
        except Exception as error:
            self._fail(claim, self._reason(error))

    def _fail(self, claim: Claim, reason: str) -> None:
        self._jobs.close(claim)
        if self._store.jobs.fail(claim, reason):
            log.warning(f"{claim.kind} stopped", extra=about(claim, reason=reason))

    def _drawn(self, model_id: str, draws: Draws, chunk: int) -> Report:
        try:
            with self.watchdog.watching():
                rows = self._runners.get(model_id).samples(draws, chunk)
        except AWAY:
            return Report(News.FAILED, chunk, b"The worker lost the store. Ask again.")
        except Exception as error:
            news = News.REFUSED if isinstance(error, UnfitError) else News.FAILED
            return Report(news, chunk, self._reason(error).encode())
        log.debug("chunk drawn", extra=facts(model=model_id, chunk=chunk, rows=len(rows)))
        return Report(News.ROWS, chunk, rows.astype("<f8", copy=False).tobytes())

    def _reason(self, error: Exception) -> str:
        """What to tell the caller. If the device is at fault, its work is left to other workers."""
        if isinstance(error, EngineError | ServiceError):
            return str(error)
        log.error("unexpected failure", exc_info=error)
        with self.watchdog.watching():
            if fault := device_fault(self._device):
                abandon("the device is lost; exiting", cause=fault)
        return (
            f"The worker failed unexpectedly ({type(error).__name__}: {error}). Its log has more."
        )


def _despite_outages(work: Callable[[], Result]) -> Result:
    """Tries until the store is back. To give up would leave a step or a stream with nobody."""
    while True:
        try:
            return work()
        except AWAY:
            time.sleep(_RETRY_SECONDS)


def abandon(message: str, **more: object) -> NoReturn:
    """Exit at once, to be restarted. An orderly exit would wait for the driver."""
    log.error(message, extra=facts(**more))
    os._exit(1)


def _cause_of_deaths(claim: Claim) -> str:
    if claim.step == 0:
        doing = "preparing it"
    elif claim.shard is not None:
        doing = f"on shard {claim.shard + 1} of {claim.shards}"
    else:
        doing = "summing up its shards"
    return (
        f"The {claim.kind} was given up after {claim.deaths} workers died {doing}. "
        "They may have run out of memory, or their OpenCL driver may have crashed or hung."
    )
