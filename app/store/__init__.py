"""All state, in Redis. `keys` shows the layout; each change of state is one script in `lua/`."""

import logging

from redis import Redis

from app.errors import StartupError
from app.settings import Settings
from app.store import keys
from app.store.arrays import Arrays
from app.store.connection import connect
from app.store.datasets import Datasets
from app.store.jobs import Jobs
from app.store.models import Models
from app.store.scripts import Scripts
from app.store.workers import Workers

log = logging.getLogger(__name__)

FORMAT = 1
OLDEST_REDIS = 7


class Store:
    def __init__(self, redis: Redis) -> None:
        self.redis = redis
        self._scripts = Scripts(redis)
        self.arrays = Arrays(redis, self._scripts)
        self.datasets = Datasets(redis, self._scripts, self.arrays)
        self.models = Models(redis, self._scripts, self.arrays)
        self.jobs = Jobs(redis, self._scripts, self.arrays)
        self.workers = Workers(redis, self._scripts)

    @classmethod
    def of(cls, settings: Settings) -> "Store":
        return cls(connect(settings))

    def check(self) -> None:
        """Refuse a server that is too old, and contents that a later release wrote.

        Warn of a server that is set up as a cache.
        """
        about = self.redis.info()
        version = str(about["redis_version"])
        if int(version.split(".")[0]) < OLDEST_REDIS:
            raise StartupError(f"cvde needs Redis {OLDEST_REDIS} or later; this is {version}.")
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
