"""Whether the store can take more. Writers ask first, since a full disk would stop the server."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from redis import Redis, RedisError

from app.errors import StoreFullError
from app.store.connection import is_full
from app.store.disk import LOG_FOLDER, SOCKET, DiskUse

_MOST_IN_TRANSIT = 8 * 2**20
_REWRITE_SECONDS = 10
_FREEING_SECONDS = 1  # After a rewrite, the server frees the old log in the background.
_RECHECK_SECONDS = 0.1


class Room:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        # Only the embedded store's disk can be seen from here: its socket lies beside its log.
        socket = Path(redis.get_connection_kwargs().get("path", ""))
        self._folder = socket.parent if socket.name == SOCKET else None

    @contextmanager
    def taking(self, size: int) -> Iterator[None]:
        """Around a write of `size` bytes. Raises a StoreFullError before it or for it."""
        self.require(size)
        try:
            yield
        except RedisError as error:
            if is_full(error):
                raise StoreFullError from error
            raise

    def require(self, size: int) -> None:
        about = self._redis.info("memory")
        if about.get("maxmemory") and about.get("maxmemory_policy") == "noeviction":
            used = about["used_memory"] - about.get("mem_not_counted_for_evict", 0)
            if used + size + min(size, _MOST_IN_TRANSIT) > about["maxmemory"]:
                raise StoreFullError
        self.require_disk(size)

    def require_disk(self, size: int) -> None:
        """Waits a little if the room of what was deleted is about to come back."""
        if self._folder is None or not (self._folder / LOG_FOLDER).is_dir():
            return
        began = hoped_at = time.monotonic()
        while (use := DiskUse.of(self._redis, self._folder)).spare < size:
            now, would_fit = time.monotonic(), use.spare + use.stale // 2 >= size
            if would_fit and (use.is_rewriting or use.is_worth_rewriting):
                hoped_at = now
            if now > min(hoped_at + _FREEING_SECONDS, began + _REWRITE_SECONDS):
                needed = (2 * size + use.held + use.reserve) / 2**20
                raise StoreFullError(
                    f"The store is full: its disk has {use.free / 2**20:.0f} MiB free, and this "
                    f"needs {needed:.0f}, with room to rewrite the store's log. Delete datasets "
                    "or models, or free some of the disk that holds CVDE_DATA_DIR."
                )
            time.sleep(_RECHECK_SECONDS)
