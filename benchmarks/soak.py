"""Refits, queries, samples and deletes, while parts of the service are killed at random.

python -m benchmarks.soak [--seconds 600] [--seed 0] [--folder FOLDER] [--no-faults]

It runs `cvde serve` and a second worker, and exits with 1 if a promise is broken. The last fifth
has no faults, so that the memory at the end is that of processes which have worked.
"""

import argparse
import itertools
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np
import psutil
import redis

from app.store.disk import SOCKET
from benchmarks.markdown import print_table
from benchmarks.service import CVDE, environment, free_port
from benchmarks.soak_callers import RECIPES, BrokenPromiseError, Caller

_CALLERS = 3
_START_SECONDS = 300
_OVERLAP = 0.15  # The chance of a fault while the service is still down from the last.
_SETTLING_SECONDS = 150  # What a killed writer had half stored expires after 120.
_MIB = 2**20

# How far above where it began each may end.
_SLACK = {
    "Keys": 0,
    "Store's contents, MiB": 2,
    "Data directory, MiB": 4,
    "Store's process, MiB": 32,
    "API's process, MiB": 64,
    "Largest worker's process, MiB": 128,
}


class Installation(ExitStack):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._data, port = folder / "data", free_port()
        self._log = self.enter_context((folder / "log").open("ab"))
        self._store_url = f"unix://{self._data / SOCKET}"
        self.url = f"http://127.0.0.1:{port}"
        self.redis = redis.Redis.from_url(self._store_url, protocol=2, socket_timeout=10)
        self._serve = self._start("serve", data_dir=self._data, port=port)
        self._second = self._start("worker", redis_url=self._store_url)

    def faults(self) -> dict[str, Callable[[], None]]:
        return {
            "workers killed": lambda: self._child("worker").kill(),
            "second workers killed": self._replace_second_worker,
            "APIs killed": lambda: self._child("api").kill(),
            "stores killed": lambda: self._child("store").kill(),
            "times the store was read-only": self._make_read_only,
        }

    def ready_workers(self) -> int:
        with suppress(httpx.HTTPError):
            answer = httpx.get(f"{self.url}/health/ready", trust_env=False)
            return len(answer.raise_for_status().json()["workers"])
        return 0

    def await_ready(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while self.ready_workers() != 2:
            if time.monotonic() > deadline:
                raise BrokenPromiseError("the service does not come up")
            time.sleep(0.2)

    def footprint(self) -> dict[str, float]:
        workers = self._child("worker"), psutil.Process(self._second.pid)
        sizes = (
            self.redis.info("memory")["used_memory_dataset"],
            sum(each.stat().st_size for each in self._data.rglob("*")),
            self._child("store").memory_info().rss,
            self._child("api").memory_info().rss,
            max(each.memory_info().rss for each in workers),
        )
        figures = [self.redis.dbsize(), *(round(size / _MIB, 1) for size in sizes)]
        return dict(zip(_SLACK, figures, strict=True))

    def _start(self, role: str, **settings: object) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen([*CVDE, role], env=environment(settings), stderr=self._log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def _child(self, role: str) -> psutil.Process:
        for child in psutil.Process(self._serve.pid).children():
            with suppress(psutil.Error):
                is_store = child.name().endswith("-server")
                if is_store if role == "store" else child.cmdline()[-1:] == [role]:
                    return child
        raise psutil.NoSuchProcess(0, role)

    def _replace_second_worker(self) -> None:
        self._second.kill()
        self._second.wait()
        self._second = self._start("worker", redis_url=self._store_url)

    def _make_read_only(self) -> None:
        """As in a failover: for two seconds it is the replica of a primary that never answers."""
        with socket.socket() as primary:
            primary.bind(("127.0.0.1", 0))
            self.redis.replicaof(*primary.getsockname())
            time.sleep(2)
            self.redis.replicaof("NO", "ONE")


def soak(service: Installation, seconds: float, seed: int, with_faults: bool) -> bool:
    rng, recipes = np.random.default_rng(seed), list(RECIPES)
    http = service.enter_context(httpx.Client(base_url=service.url, timeout=120, trust_env=False))
    callers = [Caller(http, f"soak-{n}", each) for n, each in enumerate(rng.spawn(_CALLERS))]
    service.await_ready()
    warming = Caller(http, "warming", rng)  # Imports and compiled kernels are no leak.
    for recipe in recipes:
        warming.cycle(recipe)
    warming.delete_all_but(0)
    time.sleep(5)
    before, peak = service.footprint(), Counter[str]()
    counts, over = Counter[str](), threading.Event()

    def call(caller: Caller, offset: int) -> None:
        for recipe in itertools.islice(itertools.cycle(recipes), offset, None):
            if over.is_set():
                return
            caller.cycle(recipe)

    started, faults = time.monotonic(), service.faults()
    order = (str(name) for _ in itertools.count() for name in rng.permutation(list(faults)))
    with ThreadPoolExecutor(_CALLERS) as pool:
        running = [pool.submit(call, each, 3 * n) for n, each in enumerate(callers)]
        try:
            while (left := started + seconds - time.monotonic()) > 0:
                if wait(running, min(left, rng.uniform(2, 12)), FIRST_EXCEPTION).done:
                    break
                with suppress(psutil.Error, redis.RedisError, OSError):  # It is down already.
                    peak |= Counter(service.footprint())
                    is_due = with_faults and left > seconds / 5 + 12
                    if is_due and (service.ready_workers() or rng.random() < _OVERLAP):
                        fault = next(order)
                        faults[fault]()
                        counts[fault] += 1
        finally:
            over.set()
    for caller, outcome in zip(callers, running, strict=True):
        outcome.result()
        caller.check()
        caller.delete_all_but(0)
        counts += caller.counts
    counts.update({f"fits ready: {recipe}": 0 for recipe in recipes})
    counts["longest fit, seconds"] = round(max(caller.longest_fit for caller in callers))
    print_table(["What", "Count"], sorted(counts.items(), key=lambda item: item[0].lower()))
    return _report(service, before, peak)


def _report(service: Installation, before: dict[str, float], peak: Counter[str]) -> bool:
    service.await_ready()
    started = time.monotonic()
    while True:
        time.sleep(2)
        after = service.footprint()
        is_back = {name: after[name] <= before[name] + _SLACK[name] for name in _SLACK}
        if all(is_back.values()) or time.monotonic() > started + _SETTLING_SECONDS:
            break
    print_table(
        ["", "Before", "Highest seen", f"{time.monotonic() - started:.0f} s after", "Back"],
        (
            [name, *(f"{each[name]:g}" for each in (before, peak, after)), "yes" if ok else "NO"]
            for name, ok in is_back.items()
        ),
    )
    return all(is_back.values())


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=Path, help="an empty one, to keep the data and the log")
    parser.add_argument("--no-faults", action="store_true", help="so that no restart hides a leak")
    arguments = parser.parse_args()
    with TemporaryDirectory(prefix="cvde-") as temporary:
        folder = (arguments.folder or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with Installation(folder) as service:
                is_back = soak(service, arguments.seconds, arguments.seed, not arguments.no_faults)
        except BrokenPromiseError as error:
            sys.exit(f"A promise was broken: {error}")
    print("Nothing acknowledged was lost, and every fit ended.")
    sys.exit(0 if is_back else "Something did not return to where it began.")


if __name__ == "__main__":
    main()
