"""Where work that would block the event loop goes.

Each kind has threads of its own, so that big uploads hold up neither queries nor short calls to
the store, which use `asyncio.to_thread`.
"""

import asyncio
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from typing import ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from app.handlers.gate import Gate

P = ParamSpec("P")
T = TypeVar("T")
Item = TypeVar("Item")

_LIGHT_SECONDS = 0.5
_PATIENCE = 10  # A request lets others pass for so many times its own work.
_MOST_PATIENCE = 3.0


class Threads:
    def __init__(self, name: str, count: int) -> None:
        self._executor = ThreadPoolExecutor(count, thread_name_prefix=name)

    async def __call__(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """A thread cannot be stopped, so a cancelled call still lasts as long as its work runs."""
        job = self._executor.submit(copy_context().run, partial(work, *args, **kwargs))
        outcome = asyncio.wrap_future(job)
        try:
            return await asyncio.shield(outcome)
        except asyncio.CancelledError:
            if not job.cancel():
                with suppress(Exception):
                    await outcome
            raise


class Turns:
    """The cores, shared in short steps. A request with less work goes first.

    Light requests have threads of their own, since one row of a heavy request can take long.
    """

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self._threads = Threads("compute", 2 * cores)
        self._light, self._heavy = Gate(cores), Gate(cores)
        self._spent: WeakKeyDictionary[asyncio.Task[object], float] = WeakKeyDictionary()
        self._expected: WeakKeyDictionary[asyncio.Task[object], float] = WeakKeyDictionary()

    def expect(self, seconds: float) -> None:
        """Count this request as one of so much work, until it has had more."""
        self._expected[_this_task()] = seconds

    async def __call__(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._step(_this_task(), partial(work, *args, **kwargs))

    async def map(self, work: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
        """A step for each item, on all cores that are free. Cancelling it starts no more."""
        request, pending = _this_task(), enumerate(items)
        done: dict[int, T] = {}

        async def take_turns() -> None:
            for number, item in pending:
                done[number] = await self._step(request, partial(work, item))

        try:
            async with asyncio.TaskGroup() as lanes:
                for _ in range(self.cores):
                    lanes.create_task(take_turns())
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None
        return [done[number] for number in range(len(done))]

    async def _step(self, request: asyncio.Task[object], work: Callable[[], T]) -> T:
        seconds = max(self._spent.get(request, 0), self._expected.get(request, 0))
        gate = self._light if seconds < _LIGHT_SECONDS else self._heavy
        async with gate.holding(1, min(_PATIENCE * seconds, _MOST_PATIENCE)):
            started = time.monotonic()
            result = await self._threads(work)
            self._spent[request] = self._spent.get(request, 0) + time.monotonic() - started
            return result


def _this_task() -> asyncio.Task[object]:
    task = asyncio.current_task()
    assert task is not None
    return task
