"""A worker's second thread, which goes on while the device is busy.

It shows that the worker is alive, wakes the consumer, and restarts jobs that have stalled.
"""

import logging
import threading
import time

from redis import RedisError

from app.jobs.broker import Broker
from app.jobs.dispatch import Dispatch
from app.logs import facts
from app.store import Store, keys
from app.store.workers import WorkerInfo

log = logging.getLogger(__name__)

_BEAT_SECONDS = 1.0
_STOP_CHECK_SECONDS = 0.2


class Heartbeat(threading.Thread):
    def __init__(self, worker: WorkerInfo, store: Store, broker: Broker, timeout: float) -> None:
        super().__init__(name="heartbeat", daemon=True)
        self._worker = worker
        self._store = store
        self._broker = broker
        self._dispatch = Dispatch(store, broker)
        self._timeout = timeout
        self._stopping = threading.Event()
        self._has_store = True
        self.has_beaten = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._listen()
            except RedisError as error:
                if self._has_store:
                    log.warning("lost the store; retrying", extra=facts(cause=str(error)))
                self._has_store = False
                self._stopping.wait(_STOP_CHECK_SECONDS)

    def _listen(self) -> None:
        with self._store.redis.pubsub() as subscription:
            subscription.subscribe(keys.WORK, keys.worker_channel(self._worker.id))
            subscription.get_message(timeout=self._timeout)  # Now the store counts this worker.
            next_beat = 0.0
            while not self._stopping.is_set():
                if time.monotonic() >= next_beat:
                    self._beat()
                    next_beat = time.monotonic() + _BEAT_SECONDS
                if subscription.get_message(timeout=_STOP_CHECK_SECONDS):
                    self._broker.may_have_work.set()

    def _beat(self) -> None:
        self._store.workers.beat(self._worker, self._timeout)
        self.has_beaten.set()
        self._broker.beat()
        self._dispatch.top_up(self._store.jobs.active())
        if self._broker.waiting():  # A requeued message wakes nobody.
            self._broker.may_have_work.set()
        if not self._has_store:
            log.info("found the store again")
        self._has_store = True
