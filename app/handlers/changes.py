"""Following a model or a dataset: woken by the store's announcements, and by a timer in case."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from typing import TypeVar

State = TypeVar("State")

_RECHECK_SECONDS = 1.0


class Changes:
    """`read` gives the state in the store of whatever has the id `owner`."""

    def __init__(self) -> None:
        self._followers: dict[str, set[asyncio.Event]] = defaultdict(set)
        self._draining = False

    def announce(self, owner: str) -> None:
        for changed in self._followers.get(owner, ()):
            changed.set()

    def drain(self) -> None:
        """Let every follower go: a fit may take longer than a shutdown can wait."""
        self._draining = True

    async def follow(self, owner: str, read: Callable[[str], State]) -> AsyncGenerator[State]:
        """The state now, then after each change and at least once a second, until draining."""
        changed = asyncio.Event()
        self._followers[owner].add(changed)
        try:
            while True:
                changed.clear()
                yield await asyncio.to_thread(read, owner)
                if self._draining:
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), _RECHECK_SECONDS)
        finally:
            self._followers[owner].discard(changed)
            if not self._followers[owner]:
                del self._followers[owner]

    async def until(
        self,
        owner: str,
        read: Callable[[str], State],
        is_over: Callable[[State], bool],
        seconds: float,
    ) -> State:
        """The first state that `is_over`, or else the one after `seconds`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds), aclosing(self.follow(owner, read)) as states:
                async for state in states:
                    if is_over(state):
                        return state
        return await asyncio.to_thread(read, owner)
