"""Relaying samples from workers, a few chunks ahead of the reader and no more."""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncGenerator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from redis import RedisError

from app.errors import InvalidError, UnavailableError
from app.handlers.cache import Served
from app.handlers.health import Health
from app.jobs.chunks import News, Report
from app.jobs.dispatch import MOST_DEATHS, Dispatch
from app.settings import Settings
from app.store import Store, keys
from app.store.channels import Subscription, subscribed
from app.store.connection import AsyncConnections
from engine.options import Draws

_SPARE_CHUNKS = 3
# Redis drops a listener whose unread messages pass 32 MB.
_MOST_BYTES_AHEAD = 24 * 2**20
_RECHECK_SECONDS = 1.0


class Samples:
    def __init__(
        self, settings: Settings, store: Store, lines: AsyncConnections, dispatch: Dispatch
    ) -> None:
        self._timeout = settings.sample_timeout_seconds
        self._lines = lines
        self._dispatch = dispatch
        self._health = Health(store)
        self.rows_sent = 0

    async def stream(
        self, served: Served, draws: Draws, n: int
    ) -> AsyncGenerator[NDArray[np.float64]]:
        """Chunks that hold `n` rows in all. Closing this stops the work."""
        ahead = await self._health.require_workers() + _SPARE_CHUNKS
        width = served.model.summary.dimensions
        channel = keys.new_stream_channel()
        async with subscribed(self._lines, channel) as subscription:
            inbox = _Inbox(subscription)
            asked: list[int] = []  # The most rows in each chunk that is on its way.
            chunk = 0
            try:
                while n > 0:
                    while len(asked) < ahead and sum(asked) < n:
                        number = chunk + len(asked)
                        most = served.model.chunk_rows(draws, number)
                        if asked and (sum(asked) + most) * width * 8 > _MOST_BYTES_AHEAD:
                            break
                        asked.append(most)
                        await asyncio.to_thread(
                            self._dispatch.draw, channel, served.id, draws, number
                        )
                    rows = np.frombuffer(await self._take(inbox, chunk), "<f8").reshape(-1, width)
                    rows = rows[:n]
                    n, chunk, asked = n - len(rows), chunk + 1, asked[1:]
                    self.rows_sent += len(rows)
                    yield rows
            finally:
                await inbox.close()

    async def _take(self, inbox: "_Inbox", chunk: int) -> bytes:
        deadline = time.monotonic() + self._timeout
        while (report := await inbox.take(chunk, _RECHECK_SECONDS)) is None:
            await self._health.require_workers()
            if time.monotonic() > deadline:
                raise UnavailableError(
                    f"No worker drew samples for {self._timeout:g} s (CVDE_SAMPLE_TIMEOUT_SECONDS)."
                )
        if report.news == News.ROWS:
            return report.payload
        kind = InvalidError if report.news == News.REFUSED else UnavailableError
        raise kind(report.payload.decode())


class _Inbox:
    """Reads a stream's channel as messages come, however slow the caller is."""

    def __init__(self, subscription: Subscription) -> None:
        self._reports: dict[int, Report] = {}
        self._starts: Counter[int] = Counter()
        self._taken = -1
        self._failure: Exception | None = None
        self._changed = asyncio.Event()
        self._reader = asyncio.create_task(self._read(subscription))

    async def take(self, chunk: int, seconds: float) -> Report | None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while chunk not in self._reports and self._failure is None:
                    self._changed.clear()
                    await self._changed.wait()
        if self._failure is not None:
            raise self._failure
        if chunk in self._reports:
            self._taken = chunk
            del self._starts[chunk]
        return self._reports.pop(chunk, None)

    async def close(self) -> None:
        self._reader.cancel()
        await asyncio.wait([self._reader])

    async def _read(self, subscription: Subscription) -> None:
        try:
            while True:
                self._file(Report.decode(await subscription.receive()))
                self._changed.set()
        except (RedisError, UnavailableError) as error:
            self._failure = error
            self._changed.set()

    def _file(self, report: Report) -> None:
        if report.chunk <= self._taken:
            return  # A repeat, by a worker that only seemed dead.
        if report.news != News.STARTED:
            self._reports[report.chunk] = report
            return
        self._starts[report.chunk] += 1
        if self._starts[report.chunk] >= MOST_DEATHS:
            raise UnavailableError("Workers keep dying while they draw these samples.")
