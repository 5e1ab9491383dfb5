"""Cutting the work on a query's rows into slices that take turns with other callers'."""

import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from app.errors import InvalidError
from app.handlers.threads import Turns
from engine.arrays import ceil_div, round_up

T = TypeVar("T")

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.025, 0.2
_FEWEST_SLICES = 8  # Between those lengths, so that a query of middling size uses several cores.
_FEWEST_ROWS = 32  # Fewer cost nearly as much, since a large model is read once for them all.
_MISJUDGED = 4  # Work that takes so many times its estimate is judged by the clock.
_SURE_SECONDS = 2  # Of work, after which its pace is known.


class Slices:
    def __init__(self, compute: Turns, most_seconds: float) -> None:
        self._compute = compute
        self._most_seconds = most_seconds

    async def map(self, work: Callable[[slice], T], rows: int, nanoseconds_a_row: float) -> list[T]:
        """`work` on each slice of the rows, in order, unless that is past the limit of work."""
        estimate = nanoseconds_a_row / 1e9
        self._check(rows, estimate)
        self._compute.expect(rows * estimate)
        length = max(rows / _FEWEST_SLICES, _FEWEST_ROWS, _SHORTEST_SECONDS / estimate)
        size = max(1, int(min(length, _LONGEST_SECONDS / estimate)))
        if rows <= size:
            return [await self._compute(work, slice(0, rows))]
        # As many equal slices for each core, so that all end together.
        size = ceil_div(rows, round_up(ceil_div(rows, size), self._compute.cores))
        timings: list[tuple[float, int]] = []

        def cuts() -> Iterator[slice]:
            stop, spent, done = 0, 0.0, 0
            while (start := stop) < rows:
                while timings:
                    seconds, count = timings.pop()
                    spent, done = spent + seconds, done + count
                pace, most = spent / max(done, 1), size
                if pace > _MISJUDGED * estimate:
                    most = min(size, int(_MISJUDGED * _LONGEST_SECONDS / pace) + 1)
                    if spent > _SURE_SECONDS:
                        self._check(rows, pace)
                stop = min(start + most, rows)
                yield slice(start, stop)

        def timed(part: slice) -> T:
            started = time.thread_time()
            result = work(part)
            timings.append((time.thread_time() - started, part.stop - part.start))
            return result

        return await self._compute.map(timed, cuts())

    def _check(self, rows: int, seconds_a_row: float) -> None:
        most_rows = max(1, int(self._most_seconds / seconds_a_row))
        if rows > most_rows:
            raise InvalidError(
                f"This query would take about {rows * seconds_a_row:.3g} s of one core, "
                f"and the limit is {self._most_seconds:g} (CVDE_MAX_QUERY_SECONDS). "
                f"Ask for at most {most_rows} rows at a time."
            )
