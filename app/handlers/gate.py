"""A queue for something scarce, such as cores or memory, in which light users go first."""

import asyncio
import heapq
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field


@dataclass(order=True)
class _Waiter:
    due: float
    amount: int = field(compare=False)
    admitted: asyncio.Future[None] = field(compare=False, default_factory=asyncio.Future)


class Gate:
    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._held = 0
        self._queue: list[_Waiter] = []

    @asynccontextmanager
    async def holding(self, amount: int, patience: float) -> AsyncIterator[None]:
        """Hold `amount`, or all there is. Others may pass for `patience` seconds, and no longer."""
        waiter = _Waiter(time.monotonic() + patience, min(amount, self._capacity))
        heapq.heappush(self._queue, waiter)
        self._admit()
        try:
            await waiter.admitted
            yield
        finally:
            if not waiter.admitted.cancelled():
                self._held -= waiter.amount
            self._admit()

    def _admit(self) -> None:
        while self._queue:
            first = self._queue[0]
            if not first.admitted.cancelled():
                if self._held + first.amount > self._capacity:
                    return
                self._held += first.amount
                first.admitted.set_result(None)
            heapq.heappop(self._queue)
