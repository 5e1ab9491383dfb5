"""A store, APIs and workers as separate processes, for tests that stop one of them."""

from contextlib import ExitStack
from itertools import count

from tests.support.processes import CVDE, Process, StoreProcess, environment, free_port
from tests.support.service import Service


class Cluster(ExitStack):
    """Without a `redis_url`, it has a store of its own."""

    def __init__(self, folder, redis_url=None):
        super().__init__()
        self._folder = folder
        self._numbers = count()
        if redis_url is None:
            self.store = StoreProcess(folder)
            self.callback(self.store.kill)
        self.redis_url = redis_url or self.store.url

    def api(self, **settings):
        """A new API process. Call `await_ready` on it."""
        port = free_port()
        process = self._start("api", port=port, **settings)
        service = Service(process, port, self.redis_url, settings.get("api_key"))
        self.callback(service.http.close)
        return service

    def worker(self, program=CVDE, **settings):
        return self._start("worker", program, log_level="debug", **settings)

    def _start(self, role, program=CVDE, **settings):
        log = self._folder / f"{role}-{next(self._numbers)}.log"
        process = Process(
            [*program, role], log, environment(**{"redis_url": self.redis_url} | settings)
        )
        self.callback(process.kill)
        return process
