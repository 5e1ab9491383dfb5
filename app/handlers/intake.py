"""Bounds the memory of requests in flight.

A large body arrives in a temporary file, so a slow sender holds no memory and no place in a queue.
It is parsed, which takes several times its size, only when the budget for reading has room.
"""

import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import IO, Self, TypeVar

from app.errors import BusyError
from app.handlers.gate import Gate
from app.handlers.threads import Threads, Turns
from app.settings import MIB, Settings
from app.tables import TableLimits

T = TypeVar("T")
Reader = Callable[[bytes, TableLimits], T]
"""Parses a body. It may be broken off at any check of a size, and called again."""

_IN_MEMORY_BYTES = MIB
_SMALL_BYTES = 4 * MIB  # Parsed in a fraction of a second, so it needs no place in the queue.
_SMALL_HEADROOM = 1.25  # Large requests that fill the limit must not shut out the small.
_BYTES_A_SECOND = 10 * MIB  # A body lets smaller ones pass for about as long as it takes itself.
_LARGE_THREADS = 2


class _NeedsRoomError(Exception):
    def __init__(self, size: int) -> None:
        self.size = size


@dataclass(frozen=True)
class _Allowance(TableLimits):
    """Breaks off the reading of a body that expands past the room which it was given."""

    room: int = 0

    def check_bytes(self, size: int, what: str) -> None:
        super().check_bytes(size, what)
        if size > self.room:
            raise _NeedsRoomError(size)


class Intake:
    def __init__(self, settings: Settings, compute: Turns, bulk: Threads) -> None:
        self._settings = settings
        self._compute = compute
        self._bulk = bulk
        self._large = Threads("large", _LARGE_THREADS)
        self._gate = Gate(settings.reading_budget_bytes)
        self.pending_bytes = 0

    def check_room(self, held: int, wanted: int) -> None:
        """Refuse to let a request that holds so many bytes grow, unless it is the only one."""
        most, others = self._settings.max_pending_bytes, self.pending_bytes - held
        if others and others + wanted > most * (_SMALL_HEADROOM if wanted <= _SMALL_BYTES else 1):
            raise BusyError(
                f"Other uploads and queries hold {others} of the {most} bytes that may be in "
                "flight (CVDE_MAX_PENDING_BYTES)."
            )

    async def read(self, body: "Body", reader: Reader[T], *, uses_store: bool = False) -> T:
        def attempt(room: int) -> T:
            limits = _Allowance(**asdict(self._settings.table_limits), room=room)
            return reader(body.content(), limits)

        room = max(body.size + body.size // 8, _SMALL_BYTES)
        while True:
            try:
                if room <= _SMALL_BYTES and not uses_store:
                    return await self._compute(attempt, room)
                return await self.with_room(room, partial(attempt, room))
            except _NeedsRoomError as lack:
                # Of gzip, only the part that has been unpacked so far is known.
                room = max(lack.size, 4 * room)
                if room >= self._settings.reading_budget_bytes:  # It goes alone in any case.
                    room = max(room, self._settings.max_body_bytes)

    async def with_room(self, size: int, work: Callable[[], T]) -> T:
        """Do `work`, whose memory grows with `size` bytes, when that fits the budget."""
        if size <= _SMALL_BYTES:
            return await self._bulk(work)
        async with self._gate.holding(size, size / _BYTES_A_SECOND):
            return await self._large(work)


class Body:
    """A request's body. It counts as in flight until the end of a `with` block."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._held = 0
        self._file: IO[bytes] | None = None
        self._filed = 0
        self._can_file = True
        self._rest: list[bytes] = []  # What follows the file's part.
        self.size = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.exchange(0)

    def add(self, piece: bytes) -> None:
        self._hold(self.size + len(piece))
        self._rest.append(piece)
        self.size += len(piece)
        if self._can_file and self.size - self._filed > _IN_MEMORY_BYTES:
            self._write_out()

    def content(self) -> bytes:
        if self._file is None:
            return b"".join(self._rest)
        if self._can_file:
            self._write_out()
        self._file.seek(0)
        return self._file.read(self._filed) + b"".join(self._rest)

    def exchange(self, nbytes: int) -> None:
        """Let go of the content, and count what was made of it in its place."""
        if self._file is not None:
            self._file.close()
        self._file, self._rest = None, []
        self._hold(nbytes)

    def _hold(self, nbytes: int) -> None:
        if nbytes > self._held:
            self._intake.check_room(self._held, nbytes)
        self._intake.pending_bytes += nbytes - self._held
        self._held = nbytes

    def _write_out(self) -> None:
        """Where there is no disk to write to, or no more of it, the rest stays in memory."""
        rest = b"".join(self._rest)
        try:
            self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            written = self._file.write(rest)
        except OSError:
            written = 0
        self._filed += written
        self._can_file = written == len(rest)
        self._rest = [rest[written:]]
