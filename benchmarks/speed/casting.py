"""The casting kernels, and whole fits in this process."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib.resources import files

import numpy as np

from benchmarks import local
from benchmarks.data import Sources, gaussian
from benchmarks.speed.results import Result, best_seconds, duration, seconds
from engine.arrays import Arrays, Floats
from engine.density import Round
from engine.pointwise.plans import Plan
from kernels.tuning import Trial

_CHAINS = 12  # as in peak.cl
_PLAIN_SECONDS = 6.0


def multiply_adds_a_second() -> float:
    """One lane counts as one."""
    device = local.device()
    kernel = device.build((files(__package__) / "peak.cl").read_text(), [])["peak"]
    items, rounds = (1 << 20, 4000) if device.info.kind == "gpu" else (256, 100_000)
    results = device.empty(items * device.shape.lanes)

    def run() -> None:
        device.launch(kernel, (items, 1), (device.shape.team, 1), rounds, 0.999, 0.5, results)
        device.finish()

    return items * device.shape.lanes * _CHAINS * rounds / best_seconds(run, rounds=5)[0]


def plain_kernel(sources: Sources) -> Iterator[Result]:
    trial = Trial(local.device(), generators=30000)

    def cast() -> None:
        trial.cast()
        local.device().finish()

    rate, peak = trial.tests / best_seconds(cast, rounds=5)[0], multiply_adds_a_second()
    measured, against = f"{rate / 1e9:.0f} G tests/s", f"{peak / 1e9:.0f} G multiply-adds/s"
    yield Result("Plain casting kernel", measured, against, rate / peak)


def fit_and_plain_seconds(rows: Floats) -> tuple[float, float, str]:
    """A fit as it runs, the same with the plain kernel and no probe, and the path taken.

    The plain kernel takes as long for any cell, so of a long fit only some shards are timed.
    """
    fitter, rounds, results = local.fitter(rows, bandwidth="scott"), list[Round](), list[Arrays]()
    preparing = seconds(lambda: local.draft(rows, estimator="kde", bandwidth="scott"))
    ours = seconds(lambda: rounds.append(fitter.start())) - preparing
    current = rounds[0]
    plan, state = Plan.model_validate_json(current.plan), fitter.draft(current).state
    count = state.generators.count
    rate = local.device().tests_per_second / (count * state.rays)
    cells = min(count, max(int(_PLAIN_SECONDS * rate / min(plan.shards, 8)), 48))
    plain_plan = plan.model_copy(update={"path": "plain", "cells_a_shard": cells})
    plain_round, plain = replace(current, plan=plain_plan.model_dump_json()), []
    for shard in range(plan.shards):
        ours += seconds(lambda: results.append(fitter.run(current, len(results))))
        if shard % -(-plan.shards // 8) == 0:
            plain.append(seconds(partial(fitter.run, plain_round, 0)))
    finishing = seconds(lambda: fitter.advance(current, results))
    both = preparing + finishing
    return both + ours, both + float(np.mean(plain)) * count / cells, plan.path


def pruning(sources: Sources) -> Iterator[Result]:
    cases = {"Gaussian, 3000 × 10": gaussian(3000, 10), "Gaussian, 15000 × 10": gaussian(15000, 10)}
    cases["Gaussian, 5000 × 784"] = gaussian(5000, 784)
    if sources.anuran_file:
        cases["Anuran, 7195 × 21"] = sources.anuran
    if sources.fashion_folder:
        ours, plain, path = fit_and_plain_seconds(sources.fashion_pca[:30000, :10])
        work = f"Fit, Fashion-MNIST PCA 10, 30000 ({path}): speed-up"
        yield Result(work, duration(ours), f"plain, {duration(plain)}", plain / ours)
        cases["Fashion-MNIST PCA 50, 30000"] = sources.fashion_pca[:30000]
        cases["Fashion-MNIST, 10000 × 784"] = sources.fashion(10000)
    for name, rows in cases.items():
        ours, plain, path = fit_and_plain_seconds(rows)
        work = f"Fit, {name} ({path}): time"
        yield Result(work, duration(ours), f"plain, {duration(plain)}", ours / plain)


def growth(sources: Sources) -> Iterator[Result]:
    fits = (partial(local.fit, gaussian(count, 3), bandwidth="scott") for count in (100000, 10000))
    large, small = best_seconds(*fits, rounds=2)
    against = f"10000 × 3, {duration(small)}"
    yield Result("Fit, 100000 × 3: time", duration(large), against, large / small)
