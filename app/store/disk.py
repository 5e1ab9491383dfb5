"""How much the embedded store's disk can still take.

The store appends every change to a log, and only a rewrite makes that shorter. A rewrite needs
room for a second copy of all that the store holds, so that much is always kept free.
"""

import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from redis import Redis

SOCKET = "store.sock"
LOG_FOLDER = "appendonlydir"
REWRITES = "temp-rewriteaof-*"

_MIB = 2**20


def reserve_of(folder: Path) -> int:
    """What is left to deletes and heartbeats, which are written even when all else is refused."""
    return min(max(shutil.disk_usage(folder).total // 16, 4 * _MIB), 64 * _MIB)


@dataclass(frozen=True)
class DiskUse:
    """In bytes."""

    free: int
    reserve: int
    held: int
    """What the store holds: about the size of its log after a rewrite, and no less."""
    log: int
    is_rewriting: bool

    @classmethod
    def of(cls, redis: Redis, folder: Path) -> "DiskUse":
        about = redis.info("memory", "persistence")
        overheads = ("used_memory_startup", "mem_clients_normal", "mem_not_counted_for_evict")
        held = max(0, about["used_memory"] - sum(about.get(each, 0) for each in overheads))
        free = shutil.disk_usage(folder).free
        is_rewriting = bool(about["aof_rewrite_in_progress"] or about["aof_rewrite_scheduled"])
        for rewritten in folder.glob(REWRITES) if is_rewriting else ():
            with suppress(FileNotFoundError):  # It is taking the room that was kept for it.
                free += rewritten.stat().st_size
        return cls(free, reserve_of(folder), held, about.get("aof_current_size", 0), is_rewriting)

    @property
    def spare(self) -> int:
        """How much more the store may hold. Each byte goes to the log, and to its next rewrite."""
        return (self.free - self.held - self.reserve) // 2

    @property
    def stale(self) -> int:
        """What a rewrite would give back."""
        return max(0, self.log - self.held)

    @property
    def can_rewrite(self) -> bool:
        return self.free > self.held

    @property
    def is_worth_rewriting(self) -> bool:
        is_tight = self.spare < max(self.stale, self.held)
        return self.can_rewrite and self.stale > max(_MIB, 0 if is_tight else self.held // 4)
