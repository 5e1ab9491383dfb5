"""Fits and queries over HTTP, on a warm service. A fit is timed from POST to ready."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from http.client import HTTPConnection
from operator import call

import numpy as np
import orjson
from sklearn.neighbors import KernelDensity
from threadpoolctl import threadpool_limits

from app.tables.writing import npy_array
from benchmarks import local
from benchmarks.data import Sources, gaussian
from benchmarks.memory import peak_mb
from benchmarks.service import Service, running
from benchmarks.speed import baselines
from benchmarks.speed.casting import multiply_adds_a_second
from benchmarks.speed.results import Result, best_seconds, duration, seconds
from engine.arrays import Floats
from engine.options import DEFAULT_RAYS
from engine.pointwise.volumes.directions import ray_directions
from engine.threads import cores

_CALLS = 2000


def small_fit(sources: Sources) -> Iterator[Result]:
    rows = gaussian(1000, 10)
    points = rows.astype(np.float32)
    sigma = ray_directions(DEFAULT_RAYS // 2, 10, 0).astype(np.float32)
    rivals = {
        "Algorithm 1 in NumPy": partial(
            baselines.volumes_by_cell, points, np.vstack([sigma, -sigma]), 0.66
        ),
        "our best NumPy": partial(baselines.volumes_by_products, points, sigma, 0.66),
    }
    measures = local.pointwise(local.fit(rows, bandwidth=0.66)).estimate.measures
    known = np.exp(measures.log_volume) / (2 * np.pi * 0.66**2) ** 5
    with running() as service:
        fit = partial(service.fit, service.upload(rows), bandwidth=0.66)
        for name, rival in rivals.items():
            np.testing.assert_allclose(rival(), known, rtol=0.01)
            ours = best_seconds(fit, rounds=8)[0]
            theirs = min(_seconds_on(threads, rival) for threads in (1, cores()))
            work, against = "Fit, 1000 × 10, over HTTP: speed", f"{name}, {duration(theirs)}"
            yield Result(work, duration(ours), against, theirs / ours)


def _seconds_on(threads: int, work: Callable[[], object]) -> float:
    with threadpool_limits(threads):
        return seconds(work)


def anuran_fit(sources: Sources) -> Iterator[Result]:
    if not sources.anuran_file:
        return
    with running() as service:
        time = best_seconds(
            partial(service.fit, service.upload(sources.anuran), bandwidth="scott")
        )[0]
    rate, peak = len(sources.anuran) ** 2 * DEFAULT_RAYS / time, multiply_adds_a_second()
    measured = f"{duration(time)}, as if {rate / 1e9:.0f} G tests/s"
    against = f"{peak / 1e9:.0f} G multiply-adds/s"
    yield Result("Fit, Anuran, over HTTP", measured, against, rate / peak)


def auto(sources: Sources) -> Iterator[Result]:
    cases = {f"Gaussian, 5000 × {n}": gaussian(5000, n) for n in (2, 3, 10)}
    if sources.fashion_folder:
        cases["Fashion-MNIST PCA 10, 5000"] = sources.fashion_pca[:5000, :10]
    if sources.anuran_file:
        cases["Anuran"] = sources.anuran
    with running() as service:
        for name, rows in cases.items():
            fit = partial(service.fit, service.upload(rows))
            searched, plain = best_seconds(fit, partial(fit, bandwidth="scott"))
            against = f"`scott`, {duration(plain)}"
            work = f"Fit with `auto`, {name}: time"
            yield Result(work, duration(searched), against, searched / plain)


def queries(sources: Sources) -> Iterator[Result]:
    rows = sources.fashion_pca[:, :10] if sources.fashion_folder else gaussian(40000, 10)
    train, test = rows[:30000], rows[30000:]
    with running() as service:
        model = service.fit(service.upload(train), bandwidth="scott")
        yield _memory("Worker, after fitting 30000 × 10", service.worker_pids[0], 1000)
        path = f"/v1/models/{model['id']}/density"
        headers = {"Accept": "application/x-npy"}
        ask = partial(service.http.post, path, content=npy_array(test), headers=headers)
        ours = best_seconds(lambda: ask().raise_for_status(), rounds=5)[0]
        rival = KernelDensity(bandwidth=model["bandwidth"]).fit(train)
        theirs = 10 * best_seconds(partial(rival.score_samples, test[::10]))[0]
        against = f"scikit-learn, {duration(theirs)}"
        work = "10000 queries on 30000 × 10, npy over HTTP: speed"
        yield Result(work, duration(ours), against, theirs / ours)
        yield _single_points(service, path, test)


def _single_points(service: Service, path: str, rows: Floats) -> Result:
    bodies = [orjson.dumps({"points": [row]}) for row in rows[:_CALLS].tolist()]
    with closing(HTTPConnection(service.url.removeprefix("http://"))) as connection:

        def call_often(method: str, path: str, bodies: list[bytes]) -> None:
            for body in bodies:
                connection.request(method, path, body or None, {"Content-Type": "application/json"})
                answer = connection.getresponse()
                assert answer.read()
                assert answer.status == 200

        ours, live = best_seconds(
            partial(call_often, "POST", path, bodies),
            partial(call_often, "GET", "/health/live", [b""] * _CALLS),
        )
    measured, against = f"{_CALLS / ours:.0f} a second", f"`/health/live`, {_CALLS / live:.0f}"
    return Result("Single-point queries, one caller", measured, against, live / ours)


def two_workers(sources: Sources) -> Iterator[Result]:
    rows, single_threaded = gaussian(11000, 10), {"POCL_MAX_PTHREAD_COUNT": "1"}
    with ExitStack() as stack:
        services = (stack.enter_context(running(n, single_threaded)) for n in (1, 1, 2))
        one, other, two = (partial(s.fit, s.upload(rows), bandwidth="scott") for s in services)
        pool = stack.enter_context(ThreadPoolExecutor())
        alone, apart, together = best_seconds(one, lambda: list(pool.map(call, (one, other))), two)
    work, against = "Fit, 11000 × 10, on two single-threaded workers", f"one, {duration(alone)}"
    yield Result(f"{work}: speed", duration(together), against, alone / together)
    work = "What the machine allows: two such fits on two separate services"
    yield Result(work, duration(apart), against, 2 * alone / apart)


def memory(sources: Sources) -> Iterator[Result]:
    """On 400 clusters, so that pruning keeps the fit short."""
    rows = np.tile(10 * gaussian(400, 10, seed=1), (275, 1)) + gaussian(110000, 10)
    with running() as service:
        path = "/v1/models/" + service.fit(service.upload(rows[:100000]))["id"]
        service.ask("POST", f"{path}/density", content=npy_array(rows[100000:]))
        service.http.get(f"{path}/samples", params={"n": 10000}).raise_for_status()
        yield _memory("Worker, fitting and sampling 100000 × 10", service.worker_pids[0], 1500)
        yield _memory("API, serving the same", service.api_pid, 500)


def _memory(work: str, pid: int, most: int) -> Result:
    peak = peak_mb(pid)
    return Result(f"{work}: peak memory", f"{peak:.0f} MB", f"{most} MB", peak / most)
