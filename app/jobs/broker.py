"""Dramatiq's Redis broker, set up for short hops and quick recovery."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any, cast

from dramatiq import Actor, BrokerConnectionError, Consumer, Message, MessageProxy
from dramatiq.brokers.redis import MAINTENANCE_SCALE, RedisBroker
from redis import Redis

from app.settings import Settings
from app.store import keys
from app.store.connection import AWAY
from app.store.scripts import WORKS_WHEN_FULL

QUEUE = "work"
_STOP_CHECK_SECONDS = 0.2
_CUT_OFF = (BrokerConnectionError, *AWAY)


class Broker(RedisBroker):
    def __init__(self, redis: Redis, settings: Settings) -> None:
        super().__init__(  # type: ignore[no-untyped-call]
            client=redis,
            namespace=keys.QUEUE,
            middleware=[],
            heartbeat_timeout=int(settings.worker_timeout_seconds * 1000),
            maintenance_chance=MAINTENANCE_SCALE,
        )
        # In a full store, workers must still take messages, if only to say why their jobs wait.
        dispatch = WORKS_WHEN_FULL.encode() + cast(bytes, self.scripts["dispatch"].script)
        self.scripts["dispatch"] = redis.register_script(dispatch)
        self.may_have_work = threading.Event()

    def assign(self, actor: str, work: Callable[..., None]) -> None:
        made = Actor(work, broker=self, actor_name=actor, queue_name=QUEUE, priority=0, options={})
        made.logger.setLevel(logging.WARNING)  # It would trace each message in our own log.

    def send(self, actor: str, *arguments: object) -> None:
        self.enqueue(Message(QUEUE, actor, arguments, {}, {}))
        self.client.publish(keys.WORK, "")

    def waiting(self) -> list[Message[Any]]:
        """The messages that no worker has taken yet."""
        ids = self.client.lrange(f"{keys.QUEUE}:{QUEUE}", 0, -1)
        found = self.client.hmget(f"{keys.QUEUE}:{QUEUE}.msgs", ids) if ids else []
        return [Message.decode(cast(bytes, raw)) for raw in found if raw]

    def beat(self) -> None:
        """Tell Dramatiq that this worker lives, and requeue the messages of those that do not.

        A consumer says nothing while its message is being worked on; any command is a heartbeat.
        """
        self.do_qsize(QUEUE)

    def requeue_taken(self) -> None:
        """Put back the messages that this worker is thought to have in hand."""
        if taken := self.client.smembers(f"{keys.QUEUE}:__acks__.{self.broker_id}.{QUEUE}"):
            self.do_requeue(QUEUE, *taken)

    def consume(self, queue_name: str, prefetch: int = 1, timeout: int = 0) -> Consumer:
        # One message at a time, so that a busy worker holds nothing that an idle one could do.
        return _WokenConsumer(super().consume(queue_name, 1, 0), self)

    def get_declared_delay_queues(self) -> set[str]:
        return set()  # Nothing is ever delayed, so nothing should poll for it.


class _WokenConsumer(Consumer):
    """Fetches when woken. Polling would add its interval to each hop, and each poll is a write.

    It outlasts an outage quietly, and then frees any message whose fetch or ack that cut short.
    """

    def __init__(self, inner: Consumer, broker: Broker) -> None:
        self._inner = inner
        self._broker = broker
        self._is_busy = False
        self._was_cut_off = False

    def __next__(self) -> MessageProxy | None:
        if not self._broker.may_have_work.wait(_STOP_CHECK_SECONDS):
            return None
        self._broker.may_have_work.clear()
        if self._is_busy:
            return None
        try:
            if self._was_cut_off:
                self._broker.requeue_taken()
                self._was_cut_off = False
            message = next(self._inner)
        except _CUT_OFF:
            self._was_cut_off = True
            time.sleep(_STOP_CHECK_SECONDS)
            self._broker.may_have_work.set()
            return None
        self._is_busy = message is not None
        return message

    def ack(self, message: MessageProxy) -> None:
        try:
            self._inner.ack(message)
        except _CUT_OFF:
            self._was_cut_off = True
        finally:
            self._is_busy = False
            self._broker.may_have_work.set()

    def nack(self, message: MessageProxy) -> None:
        self.ack(message)  # Nobody reads dead letters: a job's failure is in its owner's record.

    def requeue(self, messages: Iterable[MessageProxy]) -> None:
        self._inner.requeue(messages)
