"""Noticing that a caller has left, so that no work goes on for nobody."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.requests import Request
from starlette.types import Receive


class CallerLeftError(Exception):
    pass


async def departure(receive: Receive) -> None:
    """Ends when the connection does. It discards what is left of the body."""
    while (await receive())["type"] != "http.disconnect":
        pass


@asynccontextmanager
async def while_caller_waits(request: Request) -> AsyncIterator[None]:
    """Cancels its block when the caller leaves. The body must have been read."""

    async def watch() -> None:
        await departure(request.receive)
        deadline.reschedule(0)

    try:
        async with asyncio.timeout(None) as deadline:
            watcher = asyncio.create_task(watch())
            try:
                yield
            finally:
                watcher.cancel()
    except TimeoutError:
        if deadline.expired():
            raise CallerLeftError from None
        raise
