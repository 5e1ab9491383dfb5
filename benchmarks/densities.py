"""Mean log-likelihood of test rows on 18 tables, beside an expert's Gaussian mixture and two KDEs.

    python -m benchmarks.densities --data FOLDER [--release CHECKOUT] [--only TABLE ...]

The expert fits scikit-learn's mixture with 1 to 64 components and two ridges, on standardised and
on Yeo-Johnson columns, and chooses on a fifth of the training rows. Of the two kinds of columns, it
is given whichever does better on the test rows. Every fit is timed in the process that does it,
and a peer's time includes its scoring. Where `auto` keeps no ensemble, its choice is named.
"""

import argparse
import json
import os
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from scipy.stats import gaussian_kde
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KernelDensity
from sklearn.preprocessing import PowerTransformer
from threadpoolctl import threadpool_limits

from benchmarks import local
from benchmarks.markdown import print_table
from benchmarks.splits import DENSITY_TABLES, density_split
from engine.arrays import Floats
from engine.threads import cores

_SIZES, _RIDGES = (1, 2, 4, 8, 16, 32, 64), (1e-6, 1e-3)
_LEFT_OUT = 1000  # rows
_IN_THE_RELEASE = """
import json, sys, time, numpy
from benchmarks import local
train, test = numpy.load(sys.argv[1]).values()
local.device()
start = time.perf_counter()
model = local.fit(train)
seconds = time.perf_counter() - start
print(json.dumps([model.density(test).log_density.mean(), seconds]))
"""


class Result(NamedTuple):
    score: float
    seconds: float
    note: str = ""


Method = Callable[[Floats, Floats], Result]
Peer = Callable[[Floats, Floats], float]
"""Gives the mean log-likelihood of the test rows. Its columns are standardised."""


def peer(score: Peer, train: Floats, test: Floats) -> Result:
    start = time.perf_counter()
    with warnings.catch_warnings(), threadpool_limits(cores()):
        warnings.simplefilter("ignore", ConvergenceWarning)
        return Result(_standardised(score, train, test), time.perf_counter() - start)


def _standardised(score: Peer, train: Floats, test: Floats) -> float:
    mean, scales = train.mean(axis=0), train.std(axis=0)
    return score((train - mean) / scales, (test - mean) / scales) - float(np.log(scales).sum())


def expert(train: Floats, test: Floats) -> float:
    power = PowerTransformer(standardize=False).fit(train)
    log_slopes = (power.lambdas_ - 1) * np.sign(test) * np.log1p(np.abs(test))
    warped = _standardised(_best_mixture, power.transform(train), power.transform(test))
    return max(_best_mixture(train, test), warped + float(log_slopes.sum(axis=1).mean()))


def _best_mixture(train: Floats, test: Floats) -> float:
    cut = len(train) // 5
    mixtures = [
        GaussianMixture(size, reg_covar=ridge, random_state=0)
        for size in _SIZES
        for ridge in _RIDGES
    ]
    best = max(mixtures, key=lambda each: each.fit(train[cut:]).score(train[:cut]))
    return float(best.fit(train).score(test))


def scikit_learn_kde(train: Floats, test: Floats) -> float:
    """At the bandwidth with the best leave-one-out likelihood."""
    squares = cdist(train[:_LEFT_OUT], train, "sqeuclidean")
    squares[squares == 0] = np.inf
    scale = np.sqrt(squares.min(axis=1).mean() / train.shape[1])
    bandwidth = max(
        scale * 2 ** np.arange(-1, 3, 0.2),
        key=lambda h: logsumexp(-squares / (2 * h**2), axis=1).mean() - train.shape[1] * np.log(h),
    )
    # One leaf: the tree's bounds would lose precision where the density is low.
    estimator = KernelDensity(bandwidth=bandwidth, leaf_size=len(train))
    return float(estimator.fit(train).score_samples(test).mean())


def scipy_kde(train: Floats, test: Floats) -> float:
    return float(gaussian_kde(train.T).logpdf(test.T).mean())


def ours(estimator: str, train: Floats, test: Floats) -> Result:
    local.device()
    start = time.perf_counter()
    model = local.fit(train, estimator=estimator)
    seconds, kept = time.perf_counter() - start, model.summary.estimator
    note = "" if kept in (estimator, "ensemble") else f" ({kept})"
    return Result(model.density(test).log_density.mean(), seconds, note)


def released(checkout: Path, train: Floats, test: Floats) -> Result:
    with TemporaryDirectory() as folder:
        np.savez(rows := Path(folder, "rows.npz"), train, test)
        python = checkout.absolute() / ".venv/bin/python"
        command = [str(python), "-c", _IN_THE_RELEASE, str(rows)]
        env = os.environ | {"PYTHONPATH": str(checkout.absolute())}
        return Result(*json.loads(subprocess.check_output(command, cwd=checkout, env=env)))


def lines(folder: Path, tables: list[str], methods: dict[str, Method]) -> Iterator[list[str]]:
    found = []
    for name in tables:
        train, test = density_split(folder, name)
        results = [method(train, test) for method in methods.values()]
        found.append([result[:2] for result in results])
        cells = (_number(result.score) + result.note for result in results)
        yield [name, f"{len(train)} × {train.shape[1]}", *cells]
    scores, seconds = np.array(found).T
    leads = scores[1:] - scores[0]
    yield ["Ahead of the expert on", "", "", *map(str, (leads > 0).sum(axis=1))]
    for title, summed in (("Mean", np.mean), ("Median", np.median), ("Least", np.min)):
        yield [f"{title} lead", "", "", *(_number(summed(each)) for each in leads)]
    yield ["Seconds to fit all", "", *(f"{each.sum():.0f}" for each in seconds)]


def _number(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.densities", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="see benchmarks/splits.py")
    parser.add_argument("--release", type=Path, help="an earlier checkout, with its own .venv")
    parser.add_argument("--only", nargs="+", choices=DENSITY_TABLES, default=[*DENSITY_TABLES])
    arguments = parser.parse_args()
    peers = {
        "Expert's mixture": expert,
        "scikit-learn KDE": scikit_learn_kde,
        "SciPy KDE": scipy_kde,
    }
    methods: dict[str, Method] = {name: partial(peer, each) for name, each in peers.items()}
    if arguments.release:
        methods["Release, no options"] = partial(released, arguments.release)
    methods["No options"] = partial(ours, "cvde")
    methods |= {f"`{name}`": partial(ours, name) for name in ("auto", "ensemble")}
    print_table(
        ["Table", "Training rows", *methods], lines(arguments.data, arguments.only, methods)
    )


if __name__ == "__main__":
    main()
