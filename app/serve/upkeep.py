"""Looks after the embedded store's log: gives back the room of what was deleted."""

import logging
import shutil
import time
from contextlib import suppress
from pathlib import Path

import redis

from app.logs import facts
from app.serve.servers import snapshot_header
from app.store.disk import REWRITES, DiskUse, reserve_of

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.25
_TIMEOUT_SECONDS = 2
_REST = 4  # Times as long as the last rewrite took, unless the disk is tight.
_RETRY_SECONDS = 5


def sync_policy(folder: Path) -> str:
    """`always`, since with less a crash can lose what was acknowledged.

    But under `always` the server exits when a write fails, so not on a disk that other programs
    have filled. Nothing is added to the store by then.
    """
    return "always" if shutil.disk_usage(folder).free > reserve_of(folder) // 2 else "no"


class Upkeep:
    def __init__(self, url: str, folder: Path) -> None:
        self._redis = redis.Redis.from_url(url, protocol=2, socket_timeout=_TIMEOUT_SECONDS)
        self._folder = folder
        self._checked_at = 0.0
        self._began_at: float | None = None
        self._rests_until = 0.0
        self._may_retry_at = 0.0
        self._is_full = False
        self._has_snapshot = snapshot_header(folder) is not None

    def tend(self) -> None:
        """Call it often."""
        if time.monotonic() < self._checked_at + _CHECK_SECONDS:
            return
        self._checked_at = time.monotonic()
        with suppress(redis.RedisError):  # The supervisor sees to a store that is down.
            policy = sync_policy(self._folder)
            if self._redis.config_get("appendfsync") != {"appendfsync": policy}:
                self._redis.config_set("appendfsync", policy)
            use = DiskUse.of(self._redis, self._folder)
            self._tell(use)
            if not use.is_rewriting:
                self._clear_up(use)
                self._rewrite_if_due(use)

    def _tell(self, use: DiskUse) -> None:
        if self._is_full != (use.spare < 0):
            self._is_full = not self._is_full
            news = "is full" if self._is_full else "has room again"
            log.warning(f"the store's disk {news}", extra=facts(free=use.free, held=use.held))

    def _clear_up(self, use: DiskUse) -> None:
        if self._began_at is not None:
            now = time.monotonic()
            seconds, self._began_at = now - self._began_at, None
            self._rests_until = now + _REST * seconds
            if self._redis.info("persistence")["aof_last_bgrewrite_status"] == "ok":
                log.debug("store's log rewritten", extra=facts(bytes=use.log, seconds=seconds))
            else:
                log.warning("the store could not rewrite its log", extra=facts(free=use.free))
                self._may_retry_at = now + _RETRY_SECONDS + _REST * seconds
            self._has_snapshot = snapshot_header(self._folder) is not None
        for torn in self._folder.glob(REWRITES):  # By a server that was killed.
            torn.unlink(missing_ok=True)

    def _rewrite_if_due(self, use: DiskUse) -> None:
        now = time.monotonic()
        is_rested = now >= self._rests_until
        # A snapshot ties the directory to the servers that know its format.
        is_due = use.is_worth_rewriting or (self._has_snapshot and use.spare > 0 and is_rested)
        if is_due and now >= self._may_retry_at and (is_rested or use.spare < use.stale):
            self._redis.bgrewriteaof()
            self._began_at = now
