"""Connections to the store. None retries by itself, so an outage shows at once."""

import re
from typing import Any
from urllib.parse import urlsplit

import redis
import redis.asyncio
from redis.connection import DefaultParser

from app.errors import StartupError
from app.settings import Settings

AWAY = (redis.ConnectionError, redis.TimeoutError)
"""What a call raises while the store is down, starting, frozen, read-only or shut to us."""

_MAX_CONNECTIONS = 64
_NOT_NOW = frozenset(
    ("BUSY", "LOADING", "MASTERDOWN", "MISCONF", "NOREPLICAS", "READONLY", "REDIRECT", "TRYAGAIN")
)
_NOT_YOU = re.compile(r"NOPERM|DENIED|ERR (ACL failure|The user executing the script)")
_IN_A_TRANSACTION = "EXECABORT Transaction discarded because of: "


class _Parser(DefaultParser):  # type: ignore[misc,valid-type]
    """Takes a refusal that says nothing of the request for a lost connection.

    That also closes the connection, so the next one finds the new primary after a failover.
    """

    @classmethod
    def parse_error(cls, response: str) -> Any:
        cause = response.removeprefix(_IN_A_TRANSACTION)
        if cause.partition(" ")[0] in _NOT_NOW:
            return redis.ConnectionError(cause)
        if _NOT_YOU.match(cause):
            return redis.AuthenticationError(cause)
        return super().parse_error(response)


def is_full(error: redis.RedisError) -> bool:
    """A transaction that finds the store full only as it runs reports that in words of its own."""
    return isinstance(error, redis.OutOfMemoryError) or "OOM command not allowed" in str(error)


def unusable(cause: str) -> StartupError:
    return StartupError(f"CVDE_REDIS_URL cannot be used: {cause}")


def connect(settings: Settings) -> redis.Redis:
    """A client for threads, which queue for a connection when all are in use."""
    try:
        pool = redis.BlockingConnectionPool.from_url(
            _url(settings),
            max_connections=_MAX_CONNECTIONS,
            timeout=settings.store_timeout_seconds,
            parser_class=_Parser,
            **_options(settings),
        )
        pool.connection_class(**pool.connection_kwargs)  # Only this looks at the URL's options.
    except (ValueError, TypeError) as error:
        raise unusable(str(error)) from error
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
    url = settings.redis_url.get_secret_value()
    parts = urlsplit(url)
    if parts.scheme.startswith("redis") and not re.fullmatch(r"/?\d*/?", parts.path):
        raise unusable("its path must be a database's number.")  # Or 0 would be taken, unsaid.
    return url


def _options(settings: Settings) -> dict[str, Any]:
    return {
        "protocol": 2,
        "socket_timeout": settings.store_timeout_seconds,
        "socket_connect_timeout": settings.store_timeout_seconds,
        "socket_read_size": 2**18,
    }
