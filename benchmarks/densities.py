"""Mean log-likelihood of test rows on 18 tables, beside an expert's Gaussian mixture.

    python -m benchmarks.densities --data FOLDER [--release CHECKOUT] [--only TABLE ...]

The expert fits scikit-learn's mixture with 1 to 64 components and two ridges, on standardised and
on Yeo-Johnson columns, and chooses on a fifth of the training rows. Of the two kinds of columns, it
is given whichever does better on the test rows. Every fit is timed in the process that does it.
"""

import argparse
import json
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import PowerTransformer
from threadpoolctl import threadpool_limits

from benchmarks import local
from benchmarks.markdown import print_table
from benchmarks.splits import DENSITY_TABLES, density_split
from engine.arrays import Floats
from engine.threads import cores

EXPERT = "Expert's mixture"

_SIZES, _RIDGES = (1, 2, 4, 8, 16, 32, 64), (1e-6, 1e-3)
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


def expert(train: Floats, test: Floats) -> Result:
    start = time.perf_counter()
    with warnings.catch_warnings(), threadpool_limits(cores()):
        warnings.simplefilter("ignore", ConvergenceWarning)
        mean, scales = train.mean(axis=0), train.std(axis=0)
        train, test = (train - mean) / scales, (test - mean) / scales
        power = PowerTransformer(standardize=False).fit(train)
        log_slopes = (power.lambdas_ - 1) * np.sign(test) * np.log1p(np.abs(test))
        warped = _best_mixture(power.transform(train), power.transform(test))
        score = max(_best_mixture(train, test), warped + log_slopes.sum(axis=1).mean())
    return Result(score - np.log(scales).sum(), time.perf_counter() - start)


def _best_mixture(train: Floats, test: Floats) -> float:
    mean, scales, cut = train.mean(axis=0), train.std(axis=0), len(train) // 5
    train, test = (train - mean) / scales, (test - mean) / scales
    mixtures = [
        GaussianMixture(size, reg_covar=ridge, random_state=0)
        for size in _SIZES
        for ridge in _RIDGES
    ]
    best = max(mixtures, key=lambda each: each.fit(train[cut:]).score(train[:cut]))
    return float(best.fit(train).score(test) - np.log(scales).sum())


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
        command = [str(python), "-E", "-c", _IN_THE_RELEASE, str(rows)]
        return Result(*json.loads(subprocess.check_output(command, cwd=checkout)))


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
    return f"{value:.2f}".replace("-", "−")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.densities", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="see benchmarks/splits.py")
    parser.add_argument("--release", type=Path, help="an earlier checkout, with its own .venv")
    parser.add_argument("--only", nargs="+", choices=DENSITY_TABLES, default=[*DENSITY_TABLES])
    arguments = parser.parse_args()
    methods: dict[str, Method] = {EXPERT: expert}
    if arguments.release:
        methods["Release, no options"] = partial(released, arguments.release)
    methods["No options"] = partial(ours, "cvde")
    methods |= {f"`{name}`": partial(ours, name) for name in ("auto", "ensemble")}
    print_table(
        ["Table", "Training rows", *methods], lines(arguments.data, arguments.only, methods)
    )


if __name__ == "__main__":
    main()
