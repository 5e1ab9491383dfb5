"""What a worker does with each kind of message. No failure here outlives its message."""

import logging
import time
from contextlib import suppress

from app.errors import ServiceError
from app.jobs.chunks import News, Report
from app.jobs.dispatch import MOST_DEATHS, Dispatch
from app.jobs.runners import RunnerCache
from app.jobs.steps import Steps
from app.jobs.watchdog import Watchdog
from app.logs import facts, request_id
from app.store import Store
from app.store.connection import AWAY
from app.store.jobs import Claim
from engine.errors import EngineError, UnfitError
from engine.options import Draws

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5


class Actors:
    def __init__(
        self,
        worker_id: str,
        store: Store,
        dispatch: Dispatch,
        steps: Steps,
        runners: RunnerCache,
        watchdog: Watchdog,
    ) -> None:
        self._worker_id = worker_id
        self._store = store
        self._dispatch = dispatch
        self._steps = steps
        self._runners = runners
        self._watchdog = watchdog

    def advance(self, model_id: str) -> None:
        """Do the next step of a model's job. Outlasts an outage, since it may hold a claim."""
        while True:
            try:
                while claim := self._store.jobs.claim(model_id, self._worker_id):
                    if not self._attempt(claim):
                        break
                self._dispatch.top_up([model_id])
                self._runners.drop_deleted()
                return
            except AWAY:
                time.sleep(_RETRY_SECONDS)

    def draw(self, channel: str, model_id: str, draws: str, chunk: int) -> None:
        """Draw a chunk of samples, if its stream is still there."""
        request_id.set(None)
        with suppress(*AWAY):  # The stream has then lost the store too, and failed.
            if self._store.redis.publish(channel, Report(News.STARTED, chunk).encode()):
                report = self._drawn(model_id, Draws.model_validate_json(draws), chunk)
                self._store.redis.publish(channel, report.encode())

    def _attempt(self, claim: Claim) -> bool:
        request_id.set(claim.request_id)
        if claim.deaths >= MOST_DEATHS:
            self._fail(claim, _cause_of_deaths(claim))
            return False
        try:
            with self._watchdog.watching():
                return self._steps.run(claim)
        except AWAY:
            raise
        except Exception as error:
            self._fail(claim, _reason(error))
            return False

    def _fail(self, claim: Claim, reason: str) -> None:
        self._store.jobs.fail(claim, reason)
        log.warning(f"{claim.kind} stopped", extra=facts(model=claim.model, reason=reason))

    def _drawn(self, model_id: str, draws: Draws, chunk: int) -> Report:
        try:
            with self._watchdog.watching():
                rows = self._runners.get(model_id).samples(draws, chunk)
        except Exception as error:
            news = News.REFUSED if isinstance(error, UnfitError) else News.FAILED
            return Report(news, chunk, _reason(error).encode())
        log.debug("chunk drawn", extra=facts(model=model_id, chunk=chunk, rows=len(rows)))
        return Report(News.ROWS, chunk, rows.astype("<f8", copy=False).tobytes())


def _reason(error: Exception) -> str:
    if isinstance(error, EngineError | ServiceError):
        return str(error)
    log.error("unexpected failure", exc_info=error)
    return f"The worker failed unexpectedly ({type(error).__name__}: {error}). Its log has more."


def _cause_of_deaths(claim: Claim) -> str:
    if claim.step == 0:
        doing = "preparing it"
    elif claim.step <= claim.shards:
        doing = f"on shard {claim.step} of {claim.shards}"
    else:
        doing = "publishing it"
    return (
        f"The {claim.kind} was given up after {claim.deaths} workers died {doing}. "
        "They may have run out of memory, or their OpenCL driver may have crashed or hung."
    )
