"""What one caller costs the rest: queries beside large queries, and the memory of uploads.

python -m benchmarks.fairness
"""

import http.client
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import psutil

from app.tables.writing import csv_rows, npy_array
from benchmarks.markdown import print_table
from benchmarks.memory import peak_mb, reset_peak, resident_mb
from benchmarks.service import Service, running

_LARGE_QUERIES = 8
_UPLOAD_BYTES = 45 * 2**20
_REPEATS = 15
_POINTS = np.random.default_rng(0).normal(size=(200_000, 8))


def main() -> None:
    with running() as service:
        titles = [f"Beside {_LARGE_QUERIES} of", "1 row, median ms", "3000 rows, median ms"]
        print_table([*titles, "3000 rows, slowest ms", "CPU s after they leave"], _queries(service))
    print_table(["Uploads of 45 MiB at once", "Idle MB", "Peak MB", "Seconds"], _uploads())


def _queries(service: Service) -> Iterator[list[object]]:
    small = service.upload(_POINTS[:3000])
    ordinary = f"/v1/models/{service.fit(small, bandwidth=0.7)['id']}/density"
    kde = service.fit(service.upload(_POINTS[:20_000]), estimator="kde", bandwidth=0.7)["id"]
    ensemble = service.fit(small, estimator="ensemble")["id"]
    gappy = np.where(np.random.default_rng(1).random(_POINTS.shape) < 0.2, np.nan, _POINTS)
    loads = {
        "nothing": None,
        "`density` on a `kde`": (f"{kde}/density", _POINTS),
        "`anomalies?explain=true`": (f"{ensemble}/anomalies?explain=true", _POINTS),
        "`fill`": (f"{ensemble}/fill", gappy),
    }
    api = psutil.Process(service.api_pid)
    for name, load in loads.items():
        with ExitStack() as callers:
            for _ in range(_LARGE_QUERIES if load else 0):
                assert load is not None
                caller = http.client.HTTPConnection(service.url.removeprefix("http://"))
                callers.enter_context(closing(caller))
                caller.request("POST", f"/v1/models/{load[0]}", npy_array(load[1]))
            time.sleep(1)
            one, many = (_milliseconds(service, ordinary, rows) for rows in (1, 3000))
        before = sum(api.cpu_times()[:2])
        time.sleep(2)
        left = sum(api.cpu_times()[:2]) - before
        yield [name, float(np.median(one)), float(np.median(many)), max(many), left]


def _milliseconds(service: Service, path: str, rows: int) -> list[float]:
    body, times = csv_rows(_POINTS[-rows:]) if rows > 1 else npy_array(_POINTS[-1:]), []
    for _ in range(_REPEATS + 1):
        started = time.perf_counter()
        service.http.post(path, content=body).raise_for_status()
        times.append(1000 * (time.perf_counter() - started))
    return times[1:]


def _uploads() -> Iterator[list[object]]:
    block = csv_rows(_POINTS[:10_000].round(6))
    table = block * (_UPLOAD_BYTES // len(block))
    for count in (1, 6, 12):
        with running(workers=0) as service, ThreadPoolExecutor(count) as pool:
            service.ask("POST", "/v1/datasets", content=block)
            idle = resident_mb(service.api_pid)
            reset_peak(service.api_pid)
            started = time.perf_counter()
            uploads = [
                pool.submit(service.ask, "POST", "/v1/datasets", content=table)
                for _ in range(count)
            ]
            for upload in uploads:
                upload.result()
            seconds = time.perf_counter() - started
            yield [count, round(idle), round(peak_mb(service.api_pid)), seconds]


if __name__ == "__main__":
    main()
