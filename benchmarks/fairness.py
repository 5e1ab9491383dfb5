"""What one caller costs the rest, and what large requests cost the API.

    python -m benchmarks.fairness [queries] [uploads] [cache] [overhead] [large] [--rows 1000000]

Without a name, every part runs but `large`, which uploads and fits tables of `--rows` rows.
"""

import argparse
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from http.client import HTTPConnection, HTTPException

import numpy as np
import psutil

from app.handlers import model_file
from app.tables.writing import csv_rows, npy_array
from benchmarks.markdown import print_table
from benchmarks.memory import peak_mb, reset_peak, resident_mb
from benchmarks.service import Service, running
from engine.arrays import Floats
from engine.threads import quiet_blas

Row = list[object]

_CALLERS = 8
_UPLOAD_BYTES = 45 * 2**20
_REPEATS = 9


def _points(rows: int, columns: int) -> Floats:
    """Twenty overlapping clusters, so that an ensemble needs many components."""
    random = np.random.default_rng(0)
    centres = 2 * random.normal(size=(20, columns))
    return centres[random.integers(20, size=rows)] + random.normal(size=(rows, columns))


def _milliseconds(work: Callable[[], object]) -> list[float]:
    times = []
    for _ in range(_REPEATS + 1):
        started = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - started))
    return times[1:]


def _median_ms(work: Callable[[], object]) -> float:
    return float(np.median(_milliseconds(work)))


def _query(service: Service, model: str, body: bytes, accept: str = "*/*") -> None:
    path = f"/v1/models/{model}/density"
    service.http.post(path, content=body, headers={"Accept": accept}).raise_for_status()


@contextmanager
def _crowd(service: Service, path: str, body: bytes | None) -> Iterator[None]:
    """Callers who each repeat a request, and hang up at the end of the block."""

    def repeat(caller: HTTPConnection) -> None:
        with closing(caller), suppress(OSError, HTTPException):
            while True:
                caller.request("POST" if body else "GET", path, body)
                answer = caller.getresponse()
                if answer.status >= 300:
                    raise RuntimeError(f"{path}: {answer.read()!r}")
                while answer.read(2**20):
                    pass

    callers = [HTTPConnection(service.url.removeprefix("http://")) for _ in range(_CALLERS)]
    for caller in callers:
        caller.connect()
    lines = [caller.sock.dup() for caller in callers]
    with ThreadPoolExecutor(_CALLERS) as pool:
        repeating = [pool.submit(repeat, caller) for caller in callers]
        try:
            yield
        finally:
            for line in lines:
                with line:
                    line.shutdown(socket.SHUT_RDWR)
    for each in repeating:
        each.result()


def _loads(service: Service, points: Floats) -> dict[str, tuple[str, bytes | None]]:
    dataset = service.upload(points[:20_000])
    kde = "/v1/models/" + service.fit(dataset, estimator="kde", bandwidth=0.7)["id"]
    typed = service.ask("POST", "/v1/datasets?types=auto", content=csv_rows(points[:3000].round(3)))
    ensemble = "/v1/models/" + service.fit(typed["id"])["id"]
    plain = "/v1/models/" + service.fit(service.upload(points[:3000]), estimator="ensemble")["id"]
    ranked = f"/v1/datasets/{dataset}/outliers"
    service.ask("GET", ranked, headers={"Prefer": "wait=600"})
    is_gap = np.random.default_rng(1).random(points.shape) < 0.2
    whole, gappy = npy_array(points), npy_array(np.where(is_gap, np.nan, points))
    levels = ",".join(str(level / 1000) for level in range(1, 1000))
    return {
        "`density` on a `kde`": (f"{kde}/density", whole),
        "`density` with gaps": (f"{plain}/density", gappy),
        "`anomalies?explain=true`": (f"{plain}/anomalies?explain=true", npy_array(points[:20_000])),
        "`fill`": (f"{plain}/fill", npy_array(np.where(is_gap, np.nan, points)[:50_000])),
        "`columns`, 999 quantiles": (f"{plain}/columns/0?quantiles={levels}", None),
        "A dataset's `outliers`": (f"{ranked}?limit=10000", None),
        "Typed `samples`": (f"{ensemble}/samples?n=100000000", None),
        "Typed uploads": ("/v1/datasets?types=auto", csv_rows(points[:60_000].round(6))),
    }


def queries() -> None:
    points = _points(200_000, 8)
    bodies = npy_array(points[-1:]), csv_rows(points[-3000:])

    def measure(service: Service) -> Iterator[Row]:
        ordinary = service.fit(service.upload(points[:3000]), bandwidth=0.7)["id"]
        loads, api = _loads(service, points), psutil.Process(service.api_pid)

        def times() -> Row:
            one, many = (_milliseconds(partial(_query, service, ordinary, each)) for each in bodies)
            return [round(np.median(one)), round(np.median(many)), round(max(one + many))]

        yield ["Nothing", *times(), ""]
        for name, load in loads.items():
            with _crowd(service, *load):
                time.sleep(1)
                measured = times()
            before = sum(api.cpu_times()[:2])
            time.sleep(1.5)
            yield [name, *measured, round(sum(api.cpu_times()[:2]) - before, 2)]

    with running() as service:
        titles = [f"A query beside {_CALLERS} of", "1 row, median ms", "3000 rows, median ms"]
        print_table([*titles, "Slowest, ms", "CPU s after they leave"], measure(service))


def uploads() -> None:
    block = csv_rows(_points(10_000, 8).round(6))
    table = block * (_UPLOAD_BYTES // len(block))

    def measure(count: int, query: str) -> Row:
        with running(workers=0) as service, ThreadPoolExecutor(count) as pool:
            upload = partial(service.ask, "POST", f"/v1/datasets{query}")
            upload(content=block)
            idle, started = resident_mb(service.api_pid), time.perf_counter()
            reset_peak(service.api_pid)
            list(pool.map(lambda _: upload(content=table), range(count)))
            seconds = time.perf_counter() - started
            name = f"{count}, typed" if query else count
            return [name, round(idle), round(peak_mb(service.api_pid)), seconds]

    cases = [(1, ""), (6, ""), (12, ""), (6, "?types=auto")]
    titles = ["Uploads of 45 MiB at once", "Idle API, MB", "Its peak, MB", "Seconds"]
    print_table(titles, (measure(*case) for case in cases))


def cache() -> None:
    points = _points(300_000, 3)
    body = npy_array(points[:10])
    with running(model_cache_bytes=2**20) as service:
        large, small = (
            service.fit(service.upload(rows), estimator="kde", bandwidth=0.3)["id"]
            for rows in (points, points[:100])
        )
        started = time.perf_counter()
        _query(service, large, body)
        cold = 1000 * (time.perf_counter() - started)
        alone = _median_ms(partial(_query, service, large, body))

        def both() -> None:
            _query(service, small, body)
            _query(service, large, body)

        in_turn = _median_ms(both)
    titles = ["A model larger than the cache", "First query, ms", "Later, ms"]
    print_table(
        [*titles, "With a query to another between, ms"],
        [["`kde`, 300000 × 3", round(cold), round(alone), round(in_turn)]],
    )


def overhead() -> None:
    def measure(service: Service, columns: int) -> Row:
        train, test = np.split(_points(15_000, columns), [5000])
        name = service.fit(service.upload(train), estimator="ensemble")["id"]
        model, _ = model_file.read(service.http.get(f"/v1/models/{name}/export").content)
        as_json = b'{"points": %b}' % str(test.tolist()).encode()
        ways: list[Callable[[], object]] = [
            partial(model.density, test),
            partial(_query, service, name, npy_array(test), "application/x-npy"),
            partial(_query, service, name, as_json),
        ]
        return [f"{columns} columns", *map(_median_ms, ways)]

    quiet_blas()
    with running() as service:
        titles = ["10000 densities of an ensemble", "In process, ms", "npy, ms", "JSON, ms"]
        print_table(titles, (measure(service, columns) for columns in (3, 10)))


def large(rows: int) -> None:
    def measure(columns: int, query: str, **options: str) -> Row:
        points = _points(rows, columns).round(6)
        with running() as service:
            marks = [time.perf_counter()]
            dataset = service.ask("POST", f"/v1/datasets{query}", content=csv_rows(points))["id"]
            marks.append(time.perf_counter())
            model = service.fit(dataset, **options)
            marks.append(time.perf_counter())
            _query(service, model["id"], csv_rows(points[:10_000]))
            service.http.get(f"/v1/models/{model['id']}/export").raise_for_status()
            peaks = (round(peak_mb(pid)) for pid in (service.api_pid, *service.worker_pids))
            name = f"{rows} × {columns}{', typed' * bool(query)}"
            return [name, model["estimator"], *np.diff(marks).tolist(), *peaks]

    cases = [partial(measure, 3, ""), partial(measure, 10, "?types=auto")]
    titles = ["A CSV table", "Estimator", "Upload, s", "Fit, s", "API's peak, MB", "Worker's, MB"]
    print_table(titles, (case() for case in cases))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["queries", "uploads", "cache", "overhead"])
    parser.add_argument("--rows", type=int, default=1_000_000)
    asked = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        **{part.__name__: part for part in (queries, uploads, cache, overhead)},
        "large": partial(large, asked.rows),
    }
    if unknown := set(asked.parts) - parts.keys():
        parser.error(f"there is no part called {min(unknown)}")
    for name in asked.parts:
        parts[name]()
