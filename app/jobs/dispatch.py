"""Sends the messages that ask workers for steps and for sample chunks."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

from app.jobs.broker import Broker
from app.store import Store
from app.store.connection import AWAY
from engine.options import Draws

ADVANCE = "advance"
DRAW = "draw"

MOST_DEATHS = 3
"""No step or chunk may take down more workers than this."""


class Dispatch:
    def __init__(self, store: Store, broker: Broker) -> None:
        self._store = store
        self._broker = broker

    def top_up(self, job_ids: Iterable[str]) -> None:
        """Queue a message for each worker that these jobs could use, less those already queued.

        This is how a job starts, how it goes on, and how it recovers from a lost message or worker.
        Every heartbeat does it for every job, so an outage here loses nothing.
        """
        with suppress(*AWAY):
            waiting = self._broker.waiting()
            queued = Counter(each.args[0] for each in waiting if each.actor_name == ADVANCE)
            for job_id in job_ids:
                for _ in range(self._store.jobs.openings(job_id) - queued[job_id]):
                    self._broker.send(ADVANCE, job_id)

    def draw(self, channel: str, model_id: str, draws: Draws, chunk: int) -> None:
        self._broker.send(DRAW, channel, model_id, draws.model_dump_json(), chunk)
