"""The ensemble on many rows of 10 columns, beside one scikit-learn mixture of 64 components.

    python -m benchmarks.large_ensemble [--rows 1000000]

The ensemble is fitted and queried over HTTP, on a service with one worker, and the mixture in this
process. The rows lie near a curved sheet of four dimensions, and some columns are skewed.
"""

import argparse
import time
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sklearn.mixture import GaussianMixture

from app.tables.writing import npy_array
from benchmarks.markdown import print_table
from benchmarks.service import Service, running
from engine.arrays import Floats

_QUERIES = 10_000
_NPY = {"Accept": "application/x-npy"}


def sheet(count: int) -> Floats:
    rng = np.random.default_rng(0)
    bends, turns = rng.normal(size=(4, 10)) / 2, rng.uniform(0, 6, 10)
    rows = np.sin(rng.normal(size=(count, 4)) @ bends + turns) + rng.normal(0, 0.1, (count, 10))
    rows[:, :3] = np.exp(rows[:, :3])
    return rows


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def lines(service: Service, count: int) -> Iterator[list[object]]:
    test, rows = np.split(sheet(_QUERIES + count), [_QUERIES])

    def fit(some: Floats) -> tuple[Any, float]:
        dataset = service.upload(some)
        return timed(lambda: service.fit(dataset, estimator="ensemble"))

    fit(test)  # builds the kernel
    tenth, (model, whole) = fit(rows[: count // 10])[1], fit(rows)
    mixture, peer = timed(lambda: GaussianMixture(64, random_state=0).fit(rows))
    yield [f"Fit {count // 10:,} rows", f"{tenth:.1f} s", "", ""]
    yield [f"Fit {count:,} rows", f"{whole:.1f} s", f"{peer:.1f} s", whole / peer]

    path, body = f"/v1/models/{model['id']}/density", npy_array(test)
    queries = (
        lambda: service.http.post(path, content=body, headers=_NPY).raise_for_status(),
        lambda: mixture.score_samples(test),
    )
    ours, theirs = (1000 * np.median(timeit.repeat(each, number=1, repeat=21)) for each in queries)
    yield [f"{_QUERIES} densities", f"{ours:.0f} ms", f"{theirs:.0f} ms", ours / theirs]
    score = np.mean(service.ask("POST", path, content=body)["log_density"])
    yield ["Mean test log-likelihood", f"{score:.3f}", f"{mixture.score(test):.3f}", ""]


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.large_ensemble", description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    size = parser.parse_args().rows
    with running() as started:
        print_table(["Work", "Ensemble", "scikit-learn", "Ratio"], lines(started, size))
