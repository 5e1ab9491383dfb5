"""Connections to the store. None retries by itself, so an outage shows at once."""

from typing import Any

import redis
import redis.asyncio

from app.errors import StartupError
from app.settings import Settings

AWAY = (redis.ConnectionError, redis.TimeoutError)
"""What a call raises while the store is down, starting or frozen."""

_MAX_CONNECTIONS = 64


def is_full(error: redis.RedisError) -> bool:
    """A transaction that finds the store full only as it runs reports that in words of its own."""
    return isinstance(error, redis.OutOfMemoryError) or "OOM command not allowed" in str(error)


def connect(settings: Settings) -> redis.Redis:
    """A client for threads, which queue for a connection when all are in use."""
    try:
        pool = redis.BlockingConnectionPool.from_url(
            _url(settings),
            max_connections=_MAX_CONNECTIONS,
            timeout=settings.store_timeout_seconds,
            **_options(settings),
        )
    except ValueError as error:
        raise StartupError(f"CVDE_REDIS_URL cannot be used: {error}") from error
    return redis.Redis(connection_pool=pool)


class AsyncConnections:
    """Makes single connections for the event loop, where a pool's bookkeeping would show."""

    def __init__(self, settings: Settings) -> None:
        self._pool = redis.asyncio.ConnectionPool.from_url(_url(settings), **_options(settings))

    def new(self) -> redis.asyncio.Connection:
        line: redis.asyncio.Connection = self._pool.make_connection()  # type: ignore[no-untyped-call]
        return line


def _url(settings: Settings) -> str:
    if settings.redis_url is None:
        raise StartupError("Give the store's address with --redis-url or CVDE_REDIS_URL.")
    return settings.redis_url.get_secret_value()


def _options(settings: Settings) -> dict[str, Any]:
    return {
        "protocol": 2,
        "socket_timeout": settings.store_timeout_seconds,
        "socket_connect_timeout": settings.store_timeout_seconds,
        "socket_read_size": 2**18,
    }
