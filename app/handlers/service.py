"""Everything that one API process holds."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager

from app.errors import BusyError
from app.handlers.anomalies import Calibrations
from app.handlers.batches import Batches
from app.handlers.cache import ModelCache
from app.handlers.changes import Changes
from app.handlers.fits import Fits
from app.handlers.health import Health
from app.handlers.intake import Intake
from app.handlers.queries import Queries
from app.handlers.rankings import Rankings
from app.handlers.samples import Samples
from app.handlers.slices import Slices
from app.handlers.threads import Threads, Turns
from app.jobs.broker import Broker
from app.jobs.dispatch import Dispatch
from app.settings import Settings
from app.store import Store, keys
from app.store.channels import relay
from app.store.connection import AsyncConnections
from app.store.lookup import Lookup
from engine.threads import cores

_STORE_THREADS = 32
_BULK_THREADS = 4


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = store = Store.of(settings)
        self._lines = lines = AsyncConnections(settings)
        dispatch = Dispatch(store, Broker(store.redis, settings))
        self._lookup = Lookup(lines)

        self.compute = Turns(max(2, cores()))
        self.bulk = Threads("bulk", _BULK_THREADS)
        self.intake = Intake(settings, self.compute, self.bulk)
        self.changes = Changes()
        self.cache = ModelCache(store, settings.model_cache_bytes)
        self.health = Health(store)
        self.fits = Fits(settings, store, dispatch, self.changes, self.intake)
        self.queries = Queries(self._lookup, self.cache)
        self.batches = Batches(self.compute)
        self.slices = Slices(self.compute, settings.max_query_seconds)
        self.rankings = Rankings(settings, store, dispatch, self.changes, self.intake)
        self.calibrations = Calibrations(settings, store, dispatch, self.changes)
        self.samples = Samples(settings, store, lines, dispatch)
        self.open_streams = 0

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        executor = ThreadPoolExecutor(_STORE_THREADS, thread_name_prefix="store")
        asyncio.get_running_loop().set_default_executor(executor)
        relays = [
            asyncio.create_task(relay(self._lines, keys.CHANGES, self.changes.announce)),
            asyncio.create_task(relay(self._lines, keys.DELETED, self.cache.forget)),
        ]
        try:
            yield
        finally:
            for each in relays:
                each.cancel()
            await asyncio.wait(relays)
            await self._lookup.close()

    @contextmanager
    def stream_slot(self) -> Iterator[None]:
        most = self.settings.max_streams
        if self.open_streams >= most:
            raise BusyError(f"{most} streams are already open (CVDE_MAX_STREAMS).")
        self.open_streams += 1
        try:
            yield
        finally:
            self.open_streams -= 1
