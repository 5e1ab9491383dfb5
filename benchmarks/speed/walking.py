"""Hit-and-run on Anuran, at Scott's bandwidth."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import local
from benchmarks.data import Sources
from benchmarks.speed import baselines
from benchmarks.speed.results import Result, best_seconds
from engine.functions.gaussian import Gaussian
from engine.pointwise.sampling.cells import CellSampler

_STEPS, _WALKS = 1000, 2048
_BATCHES = (8, 32, 128)  # NumPy gets whichever suits the cache best


def hit_and_run(sources: Sources) -> Iterator[Result]:
    if not sources.anuran_file:
        return
    model, rng = local.fit(sources.anuran, bandwidth="scott"), np.random.default_rng(0)
    density, cells = local.pointwise(model), rng.integers(7195, size=_WALKS)
    state, estimate = density.state_on(local.device()), density.estimate
    sampler = CellSampler(state, Gaussian(state.generators.dimensions), estimate.measures, rng)
    points, bandwidth = sources.anuran.astype(np.float32), estimate.estimator.bandwidth
    drawing, heeding_all, *numpy = best_seconds(
        partial(sampler.draw, cells, _STEPS, may_reject=False),
        partial(sampler.walk, cells, _STEPS, len(points)),
        *(partial(baselines.walks, points, cells[:size], bandwidth, _STEPS) for size in _BATCHES),
    )
    theirs = max(size * _STEPS / time for size, time in zip(_BATCHES, numpy, strict=True))
    against = f"NumPy, {theirs / 1e6:.2g} M steps/s"
    for work, time in (
        ("Hit-and-run, Anuran, counting only walks that are kept", drawing),
        ("The same with every generator in every step", heeding_all),
    ):
        ours = _WALKS * _STEPS / time
        yield Result(work, f"{ours / 1e6:.2g} M steps/s", against, ours / theirs)
