"""How fits and samples grow with the rows, over HTTP, and beside an earlier release.

python -m benchmarks.scale [--release CVDE] [--only NAME ...] [--shrink 10] [--sheets waves:3:8 ...]
"""

import argparse
import io
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np
from scipy.spatial import cKDTree

from app.tables.writing import npy_array
from benchmarks.data import Sources, gaussian, parse_sources, sheet
from benchmarks.markdown import print_table
from benchmarks.memory import peak_mb
from benchmarks.service import Service, environment, free_port, running
from benchmarks.speed.results import TITLES, Result, best_seconds, duration
from engine.arrays import Floats
from engine.options import DEFAULT_TOLERANCE

_NPY = {"Accept": "application/x-npy"}
_START_SECONDS = 300


@dataclass
class Run:
    sources: Sources
    ours: Service
    release: Service | None
    shrink: int
    sheets: list[str]


def timed_fit(service: Service, rows: Floats, **options: Any) -> tuple[float, str]:
    """The seconds from POST to ready, and the model's path."""
    dataset, start = service.upload(rows), time.perf_counter()
    model = service.fit(dataset, **options)
    return time.perf_counter() - start, f"/v1/models/{model['id']}"


def log_densities(service: Service, model: str, rows: Floats) -> Floats:
    answer = service.http.post(f"{model}/density", content=npy_array(rows), headers=_NPY)
    return np.asarray(np.load(io.BytesIO(answer.raise_for_status().content)))


def growth(service: Service, work: str, rows: Floats, **options: Any) -> Result:
    """All of `rows` against a tenth of them."""
    few = len(rows) // 10
    small, large = (timed_fit(service, some, **options)[0] for some in (rows[:few], rows))
    against = f"{few} rows, {duration(small)}"
    return Result(f"{work}, {len(rows)} rows: time", duration(large), against, large / small)


def fashion(run: Run) -> Iterator[Result]:
    if not (run.release and run.sources.fashion_folder):
        return
    rows, services = run.sources.fashion_pca[:, :10], (run.ours, run.release)
    train, test = rows[: 30000 // run.shrink], rows[30000:]
    times, models = zip(*(timed_fit(each, train) for each in services), strict=True)
    ours, theirs = (
        log_densities(*each, test).mean() for each in zip(services, models, strict=True)
    )
    yield Result(
        f"No options, Fashion-MNIST PCA 10, {len(train)} rows: speed",
        f"{duration(times[0])}, {ours:.3f} nats",
        f"release, {duration(times[1])}, {theirs:.3f} nats",
        times[1] / times[0],
    )
    yield _samples(run, "that model", *models)


def samples(run: Run) -> Iterator[Result]:
    if not run.release:
        return
    count = 10000 // run.shrink
    cases = {"Gaussian": gaussian(count, 3), "a sheet": sheet("waves", count, 3, 8)}
    for name, rows in cases.items():
        ours, theirs = (timed_fit(service, rows)[1] for service in (run.ours, run.release))
        yield _samples(run, f"a default model of {name}, {count} × {rows.shape[1]}", ours, theirs)


def _samples(run: Run, what: str, our_model: str, their_model: str) -> Result:
    assert run.release
    count = 500_000 // run.shrink

    def draw(service: Service, model: str) -> None:
        service.http.get(f"{model}/samples", params={"n": count}, headers=_NPY).raise_for_status()

    ours, theirs = best_seconds(
        partial(draw, run.ours, our_model), partial(draw, run.release, their_model), rounds=2
    )
    work = f"{count} samples from {what}: speed"
    return Result(work, duration(ours), f"release, {duration(theirs)}", theirs / ours)


def _sheets(run: Run) -> Iterator[tuple[str, Floats]]:
    for bend, dimensions, columns in (each.split(":") for each in run.sheets):
        rows = sheet(bend, 100_000 // run.shrink, int(dimensions), int(columns))
        yield f"{dimensions}-D sheet ({bend}) in {columns} columns", rows


def sheets(run: Run) -> Iterator[Result]:
    for name, rows in _sheets(run):
        yield growth(run.ours, f"No options, {name}", rows)


def narrow(run: Run) -> Iterator[Result]:
    """The wider kernel's draws go about as far as a neighbour lies in the smaller table."""
    for name, rows in _sheets(run):
        few = rows[: len(rows) // 10]
        spacing = np.median(cKDTree(few).query(few[:200], [2])[0])
        for share, tolerance in ((1 / 3, None), (1, None), (1, DEFAULT_TOLERANCE)):
            bandwidth = float(f"{share * spacing / np.sqrt(rows.shape[1]):.2g}")
            work = f"Bandwidth {bandwidth:g}" + (f", tolerance {tolerance}" if tolerance else "")
            yield growth(
                run.ours, f"{work}, {name}", rows, bandwidth=bandwidth, tolerance=tolerance
            )


def million(run: Run) -> Iterator[Result]:
    """On a service of its own, whose peaks of memory are then this fit's."""
    with running() as service:
        _warm_up(service)
        rows = gaussian(1_000_000 // run.shrink, 3)
        yield growth(service, "No options, Gaussian, 3 columns", rows)
        pids = service.worker_pids[0], service.api_pid, service.store_pid
        peaks = [peak_mb(pid) for pid in pids]
    measured = "worker {:.0f} MB, API {:.0f} MB, store {:.0f} MB".format(*peaks)
    yield Result("The same: peak memory", measured, "2000 MB", max(peaks) / 2000)


@contextmanager
def released(command: Path) -> Iterator[Service]:
    """`cvde serve` of another installation. Its processes' ids are not known."""
    with ExitStack() as stack:
        folder, port = stack.enter_context(TemporaryDirectory(prefix="cvde-")), free_port()
        env = environment({"data_dir": folder, "port": port})
        env.pop("PYTHONPATH", None)
        log = stack.enter_context(Path(folder, "log").open("ab"))
        server = subprocess.Popen([command, "serve"], env=env, cwd=folder, stdout=log, stderr=log)
        stack.callback(server.wait)
        stack.callback(server.terminate)
        url, deadline = f"http://127.0.0.1:{port}", time.monotonic() + _START_SECONDS
        http = stack.enter_context(httpx.Client(base_url=url, timeout=None, trust_env=False))
        while not _has_a_worker(http):
            if time.monotonic() > deadline or server.poll() is not None:
                raise RuntimeError(f"the release did not start:\n{Path(log.name).read_text()}")
            time.sleep(0.1)
        yield _warm_up(Service(url, http, api_pid=0, worker_pids=[], store_pid=0))


def _has_a_worker(http: httpx.Client) -> bool:
    with suppress(httpx.HTTPError):
        return bool(http.get("/health/ready").raise_for_status().json()["workers"])
    return False


def _warm_up(service: Service) -> Service:
    """So that no timing includes the building of kernels."""
    service.fit(service.upload(sheet("waves", 4200, 2, 6)), rays=64)
    return service


PARTS = {part.__name__: part for part in (fashion, samples, sheets, narrow, million)}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.scale", description=__doc__)
    parser.add_argument(
        "--release",
        type=lambda text: Path(text).absolute(),
        help="an earlier release's `cvde` command; without it, the rows that need it are left out",
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--shrink", type=int, default=1, help="divides every number of rows")
    parser.add_argument(
        "--sheets",
        nargs="+",
        default=["waves:3:8", "bowl:2:50", "folds:5:20"],
        metavar="BEND:DIMENSIONS:COLUMNS",
    )
    sources, arguments = parse_sources(parser)
    with ExitStack() as stack:
        ours = _warm_up(stack.enter_context(running()))
        release = arguments.release and stack.enter_context(released(arguments.release))
        run = Run(sources, ours, release, arguments.shrink, arguments.sheets)
        print_table(TITLES, (row for name in arguments.only for row in PARTS[name](run)))


if __name__ == "__main__":
    main()
