"""A small fitter of several rounds, run through a real store by two workers in turn."""

import itertools
import json
import time
from contextlib import suppress

import numpy as np
import pytest

from app.jobs.open_jobs import OpenJob, OpenJobs
from app.jobs.steps import Steps
from app.store.arrays import Bundle
from app.store.connection import AWAY
from engine.arrays import Packed
from engine.density import Round
from engine.fitting import complete
from tests.support.stores import NO_ROOM, queue_fit, read_only, room_for

GRAM = np.eye(2, dtype=np.float32)


class Horner:
    """Each shard adds a digit to a number, so any shard that is lost or out of order shows."""

    def __init__(self, widths, calls, ballast):
        self._widths, self.calls, self._ballast = widths, calls, ballast

    def start(self):
        return self._round(0, Packed("", {"digits": np.zeros(0, int), "ballast": self._ballast}))

    def run(self, current, shard):
        number = json.loads(current.plan)["round"]
        self.calls.append((number, shard))
        return {"digit": np.array([10 * number + shard]), "seen": current.state.arrays["digits"]}

    def advance(self, current, results):
        number, digits = json.loads(current.plan)["round"], current.state.arrays["digits"]
        self.calls.append((number, "advance"))
        assert all((each["seen"] == digits).all() for each in results)
        if not results:
            return self._round(number + 1, current.state)
        digits = np.concatenate([digits, *(each["digit"] for each in results)])
        return self._round(number + 1, Packed("", {**current.state.arrays, "digits": digits}))

    def _round(self, number, state):
        if number == len(self._widths):
            return state
        progress = number / len(self._widths), (number + 1) / len(self._widths)
        plan = json.dumps({"round": number})
        gram = GRAM if number == 1 else None
        return Round(plan, self._widths[number], state, progress, gram=gram)


class Crew:
    """Workers "a" and "b", each with a memory of its own."""

    def __init__(self, store, widths, ballast=GRAM):
        self.store, self.calls, self.id = store, [], queue_fit(store)
        self.expected = complete(Horner(widths, [], ballast)).arrays["digits"].tolist()
        self._steps = {}
        for name in "ab":
            jobs = OpenJobs(store, None, None, 0)
            jobs._open = lambda _: OpenJob(
                Horner(widths, self.calls, ballast), lambda state: (Bundle(*state), None), 0
            )
            self._steps[name] = Steps(store, jobs, "abacus")

    def claim(self, name):
        self.store.redis.hdel(f"cvde:job:{self.id}", "rests_until")
        return self.store.jobs.claim(self.id, name)

    def run(self, claim, since=0):
        self._steps[claim.worker].run(claim, since)

    @property
    def state(self):
        return self.store.models.get(self.id)

    def check_outcome(self):
        assert self.store.arrays.read(self.state.arrays).arrays["digits"].tolist() == self.expected
        assert len(self.calls) == len(set(self.calls)), "some work was done twice"


def test_rounds_add_up_and_leave_nothing_behind(server, store, workers):
    crew, progress = Crew(store, [3, 1, 0, 4, 0, 1, 2]), [0]

    for name in itertools.cycle("aab"):
        if not (claim := crew.claim(name)):
            break
        crew.run(claim)
        progress.append(crew.state.progress)
        fields = server.redis.hkeys(f"cvde:job:{crew.id}")
        assert sum(field.startswith(b"result:") for field in fields) <= 4
        assert len(server.redis.keys("cvde:arrays:*")) <= 3  # Rows, state and Gram matrix.

    crew.check_outcome()
    assert progress == sorted(progress)
    assert len(set(progress)) > 11
    assert progress[-2] < progress[-1] == 1
    np.testing.assert_array_equal(store.models.gram(crew.state.gram), GRAM)
    store.datasets.delete(crew.state.record.dataset)
    store.models.delete(crew.id)
    assert not server.contents()


def test_a_large_array_travels_once_to_the_store_and_once_to_each_other_worker(
    server, store, workers
):
    ballast = np.random.default_rng(0).random(2**20)
    crew, before = Crew(store, [2] * 5, ballast), server.redis.info("stats")

    for name in itertools.cycle("ab"):
        if not (claim := crew.claim(name)):
            break
        crew.run(claim)

    after = server.redis.info("stats")
    written, read = (
        (after[f"total_net_{way}_bytes"] - before[f"total_net_{way}_bytes"]) / ballast.nbytes
        for way in ("input", "output")
    )
    assert (round(written), round(read)) == (2, 1)  # The outcome holds it too.
    crew.check_outcome()
    np.testing.assert_array_equal(store.arrays.read(crew.state.arrays).arrays["ballast"], ballast)
    assert len(server.redis.keys("cvde:arrays:*")) == 3  # Rows, outcome and Gram matrix.


def test_rounds_of_one_shard_run_in_line_only_while_the_turn_lasts(store, workers):
    fresh, late = Crew(store, [1, 1, 1]), Crew(store, [1, 1, 1])

    fresh.run(fresh.claim("a"), since=time.monotonic() + 600)
    late.run(late.claim("a"), since=time.monotonic() - 2)

    fresh.check_outcome()
    assert fresh.state.gram
    assert (late.state.status, late.calls) == ("running", [])


@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_no_step_is_done_twice_though_none_can_be_saved_at_first(server, store, workers, trouble):
    crew = Crew(store, [2, 2])

    while claim := crew.claim("a"):
        with room_for(server.redis, NO_ROOM) if trouble == "full" else read_only(server.redis):
            with suppress(*AWAY):
                crew.run(claim)
            assert crew.state.status == "running"
            assert ("store is full" in (crew.state.no_room or "")) == (trouble == "full")
        crew.run(crew.claim("a"))
        assert crew.state.no_room is None

    crew.check_outcome()
