"""Cutting the work on a query's rows into slices that take turns with other callers'."""

import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from app.errors import InvalidError
from app.handlers.threads import Turns

T = TypeVar("T")

_SLICE_SECONDS = 0.025
_LONGEST_SECONDS = 0.1
_FEWEST_ROWS = 32  # Fewer cost nearly as much, since a large model is read once for them all.


class Slices:
    def __init__(self, compute: Turns, most_seconds: float) -> None:
        self._compute = compute
        self._most_seconds = most_seconds

    def check(self, rows: int, nanoseconds_a_row: float) -> None:
        """Refuse a query that is past the limit of work."""
        most_rows = max(1, int(1e9 * self._most_seconds / nanoseconds_a_row))
        if rows > most_rows:
            raise InvalidError(
                f"This query would take about {rows * nanoseconds_a_row / 1e9:.3g} s of one core, "
                f"and the limit is {self._most_seconds:g} (CVDE_MAX_QUERY_SECONDS). "
                f"Send at most {most_rows} rows at a time."
            )

    async def map(self, work: Callable[[slice], T], rows: int, nanoseconds_a_row: float) -> list[T]:
        """`work` on each slice of the rows, in order. Slices shrink if the estimate was too low."""
        self.check(rows, nanoseconds_a_row)
        fewest = min(_FEWEST_ROWS, 1e9 * _LONGEST_SECONDS / nanoseconds_a_row)
        size = int(max(1e9 * _SLICE_SECONDS / nanoseconds_a_row, fewest, 1))
        if rows <= size:
            return [await self._compute(work, slice(0, rows))]

        def cuts() -> Iterator[slice]:
            stop = 0
            while (start := stop) < rows:
                stop = min(start + size, rows)
                yield slice(start, stop)

        def timed(part: slice) -> T:
            nonlocal size
            started = time.thread_time()
            result = work(part)
            if time.thread_time() - started > 2 * _LONGEST_SECONDS:
                size = max(1, min(size, (part.stop - part.start) // 4))
            return result

        return await self._compute.map(timed, cuts())
