"""From a name or an id to the model that it means: all that a query needs from the store.

An answer is reused for a short lease, counted from before it was asked for. Whoever changes what
a reference means lets a whole lease pass before telling a caller (`models.Models`). So every
replica sees a delete or a refit once it is acknowledged, and a busy model costs few trips.
"""

import asyncio
import time

import redis

from app.store import keys
from app.store.connection import AsyncConnections

LEASE_SECONDS = 0.01
"""`lua/common.lua` knows this too."""

_Asker = tuple[str, asyncio.Future[str | None]]


class Lookup:
    """Callers who ask while a trip is under way share the next one, never the one that has left."""

    def __init__(self, lines: AsyncConnections) -> None:
        self._line = lines.new()
        self._leases: dict[str, tuple[str, float]] = {}
        self._waiting: list[_Asker] = []
        self._courier: asyncio.Task[None] | None = None

    def leased_id(self, reference: str) -> str | None:
        model_id, end = self._leases.get(reference, (None, 0.0))
        return model_id if time.monotonic() < end else None

    def fresh_id(self, reference: str) -> asyncio.Future[str | None]:
        answer: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()
        self._waiting.append((reference, answer))
        if self._courier is None or self._courier.done():
            self._courier = asyncio.create_task(self._make_trips())
        return answer

    async def close(self) -> None:
        await self._line.disconnect(nowait=True)

    async def _make_trips(self) -> None:
        while self._waiting:
            askers, self._waiting = self._waiting, []
            try:
                ids = await self._lease(list({reference for reference, _ in askers}))
            except Exception as error:
                for _, answer in askers:
                    if not answer.done():
                        answer.set_exception(error)
            else:
                for reference, answer in askers:
                    if not answer.done():
                        answer.set_result(ids.get(reference))

    async def _lease(self, references: list[str]) -> dict[str, str]:
        now = time.monotonic()
        try:
            found = await self._ask(references)
        except redis.ConnectionError:  # The store may have restarted since the last trip.
            found = await self._ask(references)
        ids = {name: each.decode() for name, each in zip(references, found, strict=True) if each}
        self._leases = {name: lease for name, lease in self._leases.items() if lease[1] > now}
        self._leases |= {name: (each, now + LEASE_SECONDS) for name, each in ids.items()}
        return ids

    async def _ask(self, references: list[str]) -> list[bytes | None]:
        await self._line.send_command("HMGET", keys.NAMES, *references)
        ids: list[bytes | None] = await self._line.read_response()
        return ids
