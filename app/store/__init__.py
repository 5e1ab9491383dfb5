"""All state, in Redis. `keys` shows the layout; each change of state is one script in `lua/`."""

import logging

import redis
from redis import Redis

from app.errors import StartupError
from app.settings import Settings
from app.store import keys
from app.store.arrays import Arrays
from app.store.connection import connect, unusable
from app.store.datasets import Datasets
from app.store.jobs import Jobs
from app.store.models import Models
from app.store.permissions import refused_commands
from app.store.room import Room
from app.store.scripts import Scripts
from app.store.workers import Workers

log = logging.getLogger(__name__)

FORMAT = 2
OLDEST_REDIS = 7


class Store:
    def __init__(self, redis: Redis, keep_replaced: int | None = None) -> None:
        self.redis = redis
        self._scripts = Scripts(redis)
        self.room = Room(redis)
        self.arrays = Arrays(redis, self._scripts, self.room)
        self.datasets = Datasets(redis, self._scripts, self.arrays)
        self.models = Models(redis, self._scripts, self.arrays, self.room, keep_replaced)
        self.jobs = Jobs(redis, self._scripts, self.arrays, self.room)
        self.workers = Workers(redis, self._scripts)

    @classmethod
    def of(cls, settings: Settings) -> "Store":
        return cls(connect(settings), settings.keep_replaced_models)

    def check(self) -> None:
        """Refuse a server that is too old or shut to us, and contents that a later release wrote.

        Warn of a server that is set up as a cache.
        """
        try:
            self._check()
        except (redis.AuthenticationError, redis.ResponseError, redis.InvalidResponse) as error:
            raise unusable(f"the store answers {str(error)!r}.") from error
        except redis.ConnectionError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise unusable(str(error)) from error
            raise

    def _check(self) -> None:
        about = self.redis.info()
        version = str(about["redis_version"])
        if int(version.split(".")[0]) < OLDEST_REDIS:
            raise StartupError(f"cvde needs Redis {OLDEST_REDIS} or later; this is {version}.")
        if about.get("cluster_enabled"):
            raise unusable("Redis Cluster is not supported.")
        if refused := refused_commands(self.redis):
            raise unusable(
                f"its user's ACL does not allow {', '.join(refused)} on the keys and channels "
                "cvde:*. Add the rules ~cvde:* &cvde:* +@all -@admin."
            )
        found = int(self._scripts.run("mark_format", FORMAT))
        if found > FORMAT:
            raise StartupError(
                f"The store has format {found}, and this release reads up to {FORMAT}: upgrade."
            )
        if not about.get("aof_enabled"):
            log.warning("the store may lose work when it restarts: set appendonly yes")
        if about.get("maxmemory_policy") != "noeviction":
            log.warning("the store may drop models when full: set maxmemory-policy noeviction")

    def ended_fits(self) -> dict[str, int]:
        """How many fits have ever ended in each way."""
        ends = ("ready", "failed", "cancelled")
        counts = self.redis.hmget(keys.ABOUT, ends)
        return {end: int(count or 0) for end, count in zip(ends, counts, strict=True)}
