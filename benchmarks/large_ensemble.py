"""The ensemble on many rows of 10 columns, beside one scikit-learn mixture of 64 components.

    python -m benchmarks.large_ensemble [--rows 1000000]

The ensemble is fitted and queried over HTTP, on a service with one worker, and the mixture in this
process. The rows lie near a curved sheet of four dimensions, and some columns are skewed.

The mixture converges on a tenth of the rows. On all of them it is stopped early, which spares many
minutes, so that time is less than its whole fit would take.
"""

import argparse
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from app.tables.writing import npy_array
from benchmarks.markdown import print_table
from benchmarks.service import Service, running
from engine.arrays import Floats

_QUERIES = 10_000
_STEPS = 10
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
    tenth, body = rows[: count // 10], npy_array(test)

    def fit(some: Floats) -> tuple[str, float]:
        dataset = service.upload(some)
        model, seconds = timed(lambda: service.fit(dataset, estimator="ensemble"))
        return f"/v1/models/{model['id']}/density", seconds

    def score(path: str) -> str:
        return f"{np.mean(service.ask('POST', path, content=body)['log_density']):.3f}"

    fit(test)  # builds the kernel
    (small, ours), (large, whole) = fit(tenth), fit(rows)
    mixture, theirs = timed(lambda: GaussianMixture(64, random_state=0).fit(tenth))
    yield [f"Fit {len(tenth):,} rows", f"{ours:.1f} s", f"{theirs:.1f} s", ours / theirs]
    yield ["… mean test log-likelihood", score(small), f"{mixture.score(test):.3f}", ""]

    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        cut, least = timed(lambda: GaussianMixture(64, random_state=0, max_iter=_STEPS).fit(rows))
    stopped = f"{least:.1f} s for its first {cut.n_iter_} steps"
    yield [f"Fit {count:,} rows", f"{whole:.1f} s", stopped, f"at most {whole / least:.2g}"]
    yield ["… mean test log-likelihood", score(large), "", ""]
    yield [f"… time over that of {len(tenth):,}", f"{whole / ours:.1f}×", "", ""]

    queries = (
        lambda: service.http.post(large, content=body, headers=_NPY).raise_for_status(),
        lambda: mixture.score_samples(test),
    )
    ours, theirs = (1000 * np.median(timeit.repeat(each, number=1, repeat=21)) for each in queries)
    yield [f"{_QUERIES} densities", f"{ours:.0f} ms", f"{theirs:.0f} ms", ours / theirs]


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.large_ensemble", description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    size = parser.parse_args().rows
    with running() as started:
        print_table(["Work", "Ensemble", "scikit-learn", "Ratio"], lines(started, size))
