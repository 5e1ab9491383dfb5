"""Listening on a channel from the event loop."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from redis import RedisError
from redis.asyncio import Connection

from app.store.connection import AsyncConnections

_RETRY_SECONDS = 1.0


class Subscription:
    def __init__(self, line: Connection) -> None:
        self._line = line

    async def receive(self) -> bytes:
        _kind, _channel, message = await self._line.read_response(timeout=math.inf)
        return bytes(message)


@asynccontextmanager
async def subscribed(lines: AsyncConnections, channel: str) -> AsyncIterator[Subscription]:
    """Nothing that is published after this is entered is missed without an error."""
    line = lines.new()
    try:
        await line.send_command("SUBSCRIBE", channel)
        await line.read_response()
        yield Subscription(line)
    finally:
        await line.disconnect(nowait=True)


async def relay(lines: AsyncConnections, channel: str, hear: Callable[[str], None]) -> None:
    """Pass each message on, until cancelled. Those sent during an outage are missed."""
    while True:
        with suppress(RedisError):
            async with subscribed(lines, channel) as subscription:
                while True:
                    hear((await subscription.receive()).decode())
        await asyncio.sleep(_RETRY_SECONDS)
