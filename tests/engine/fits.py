"""Runs the engine as a worker does, without a store."""

import numpy as np

from engine import anomalies, fitting
from engine.bench import Workbench
from engine.draws import Draws
from engine.model import Model
from engine.options import Options
from engine.pointwise.sampling.cells import CellSampler


def run(bench, work, **changes):
    plan = bench.plan(work).model_copy(update=changes)
    return [bench.run(plan, shard) for shard in range(len(plan.shards))]


def prepare(device, rows, weights=None, **options):
    rows = np.asarray(rows, dtype=float).reshape(len(rows), -1)
    weights = None if weights is None else np.asarray(weights, dtype=float)
    return fitting.prepare(device, rows, weights, Options.model_validate(options))


def fit(device, rows, weights=None, plan=None, **options):
    """`plan` overrides fields of the plan. The model has been through its stored form."""
    draft = prepare(device, rows, weights, **options)
    model = fitting.finish(draft, run(Workbench(device, draft), "volumes", **plan or {}))
    return Model.unpack(*model.pack())


def log_volumes(model):
    return model.cells(0, model.summary.generators).log_volume


def log_density(model, rows):
    return model.density(np.asarray(rows, dtype=float).reshape(len(rows), -1)).log_density


def sample(device, model, count, seed=0, **draws):
    bench, chunks = Workbench(device, model), []
    while sum(map(len, chunks)) < count:
        chunks.append(bench.samples(Draws(seed=seed, **draws), len(chunks)))
    return np.concatenate(chunks)[:count]


def sampler_of(device, model):
    state, rng = Workbench(device, model).state, np.random.default_rng(1)
    return CellSampler(state, model.estimator.function, model.measures, rng)


def walks(device, model, cell, count, steps=1000):
    """Where the device's walks end, with no check or second try to hide a fault."""
    cells = np.full(count, cell)
    offsets = sampler_of(device, model).walk(cells, steps, leaves=model.summary.generators)
    return model.generators.displaced(cells, offsets)


def calibrate(device, model):
    return anomalies.calibration(model, run(Workbench(device, model), "held_out"))
