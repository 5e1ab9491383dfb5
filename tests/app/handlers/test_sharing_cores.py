import asyncio
import threading
import time

import pytest

from app.errors import InvalidError
from app.handlers import slices
from app.handlers.gate import Gate
from app.handlers.threads import Threads, Turns


def admissions(capacity, requests, cancelled=()):
    """The order in which waiters of (amount, patience) pass a gate that starts full."""

    async def scenario():
        gate, order, inside = Gate(capacity), [], []

        async def visit(number, amount, patience):
            async with gate.holding(amount, patience):
                inside.append(min(amount, capacity))
                assert sum(inside) <= capacity
                order.append(number)
                await asyncio.sleep(0)
                inside.remove(min(amount, capacity))

        async with gate.holding(capacity, 0):
            tasks = [asyncio.create_task(visit(at, *each)) for at, each in enumerate(requests)]
            await asyncio.sleep(0)
            for number in cancelled:
                tasks[number].cancel()
        await asyncio.gather(*(task for at, task in enumerate(tasks) if at not in cancelled))
        async with asyncio.timeout(5), gate.holding(capacity, 0):  # Nothing has leaked.
            return order

    return asyncio.run(scenario())


def test_the_least_patient_go_first_and_equals_in_order():
    assert admissions(1, [(1, 100), (1, 0), (1, 50), (1, 0)]) == [1, 3, 2, 0]


def test_one_that_is_larger_than_the_gate_goes_alone():
    assert admissions(10, [(3, 0), (99, 0), (3, 0), (3, 0)]) == [0, 1, 2, 3]


def test_a_cancelled_waiter_gives_up_its_place():
    assert admissions(2, [(2, 0), (1, 0), (2, 0)], cancelled=[0]) == [1, 2]


def test_a_new_request_passes_those_that_have_had_turns():
    async def scenario():
        turns, steps = Turns(1), []

        def step(name):
            time.sleep(0.01)
            steps.append(name)

        large = [asyncio.create_task(turns.map(step, ["large"] * 10**4)) for _ in range(8)]
        while len(steps) < 40:
            await asyncio.sleep(0.01)
        before = len(steps)
        await turns(step, "small")
        for task in large:
            task.cancel()
        await asyncio.wait(large)
        return steps.index("small") - before, len(steps)

    passed_by, total = asyncio.run(scenario())

    assert passed_by <= 8
    assert total < 100


def test_a_light_request_does_not_wait_for_a_heavy_ones_step():
    async def scenario():
        turns, release = Turns(1), threading.Event()

        async def heavy():
            turns.expect(60)
            return await turns(release.wait, 5)

        waiting = asyncio.create_task(heavy())
        await asyncio.sleep(0)
        await turns(release.set)
        return await waiting

    assert asyncio.run(scenario())


def test_work_that_was_misjudged_is_refused_by_its_true_pace(monkeypatch):
    done = []
    monkeypatch.setattr(slices.time, "thread_time", lambda: sum(done) / 100)

    def run(rows):
        done.clear()
        work = slices.Slices(Turns(1), most_seconds=30)
        asyncio.run(work.map(lambda part: done.append(part.stop - part.start), rows, 1e6))

    with pytest.raises(InvalidError, match="at most 3000 rows"):
        run(20_000)
    assert sum(done) < 500
    run(2900)
    assert sum(done) == 2900
    assert max(done[1:]) < done[0]


def test_results_keep_their_order_and_a_failure_stops_the_rest():
    seen = []

    def invert(number):
        seen.append(number)
        return 1 / number

    assert asyncio.run(Turns(3).map(invert, [4, 2, 1, 8])) == [0.25, 0.5, 1, 0.125]
    with pytest.raises(ZeroDivisionError):
        asyncio.run(Turns(2).map(invert, range(10**5)))
    assert len(seen) < 10**4


def test_a_cancelled_call_lasts_until_its_thread_is_free():
    async def scenario():
        started, release = threading.Event(), threading.Event()
        call = asyncio.create_task(Threads("test", 1)(lambda: (started.set(), release.wait(5))))
        await asyncio.to_thread(started.wait)
        call.cancel()
        _, pending = await asyncio.wait([call], timeout=0.05)
        release.set()
        await asyncio.wait([call])
        return bool(pending), call.cancelled()

    assert asyncio.run(scenario()) == (True, True)
