"""Runs the engine as a worker does, without a store."""

from dataclasses import replace

import numpy as np

from engine import fitting
from engine.anomalies import Calibrated
from engine.density import FitInput, HoldsRows
from engine.model import Model
from engine.options import Draws, Options
from engine.pointwise.plans import Plan
from engine.pointwise.sampling.cells import CellSampler
from engine.runner import ModelRunner


def as_rows(rows):
    return np.asarray(rows, dtype=float).reshape(len(rows), -1)


def fitter_of(device, rows, weights=None, gram_budget=0, **options):
    weights = None if weights is None else np.asarray(weights, dtype=float)
    given = FitInput(as_rows(rows), weights, Options.model_validate(options))
    fitting.check(given)
    return fitting.fitter(device, given, gram_budget)


def run(fitter, current):
    return [fitter.run(current, shard) for shard in range(current.shards)]


def replanned(current, **changes):
    """A round of volumes with other fields in its plan."""
    plan = Plan.model_validate_json(current.plan).model_copy(update=changes)
    return replace(current, plan=plan.model_dump_json(), shards=plan.shards)


def volumes_round(fitter):
    current = fitter.start()
    while current.work != "volumes":
        current = fitter.advance(current, run(fitter, current))
    return current


def prepare(device, rows, weights=None, **options):
    """A pointwise fit's draft: its summary, its estimator and its state on the device."""
    fitter = fitter_of(device, rows, weights, **options)
    return fitter.draft(volumes_round(fitter))


def fit(device, rows, weights=None, plan=None, **options):
    """`plan` overrides fields of the plan for volumes. The model has been stored and read."""
    fitter = fitter_of(device, rows, weights, **options)
    first = replanned(volumes_round(fitter), **plan) if plan else None
    return Model.unpack(*Model(*fitting.complete(fitter, first)).pack())


def cells_of(model):
    return model.able(HoldsRows).cells(0, model.summary.generators)


def log_volumes(model):
    return cells_of(model).log_volume


def log_density(model, rows):
    return model.density(as_rows(rows)).log_density


def sample(device, model, count, seed=0, **draws):
    runner, chunks = ModelRunner(device, model), []
    while sum(map(len, chunks)) < count:
        chunks.append(runner.samples(Draws(seed=seed, **draws), len(chunks)))
    return np.concatenate(chunks)[:count]


def sampler_of(device, model):
    state, estimate = model.inner.state_on(device), model.inner.estimate
    function, rng = estimate.estimator.function, np.random.default_rng(1)
    return CellSampler(state, function, estimate.measures, rng)


def walks(device, model, cell, count, steps=1000):
    """Where the device's walks end, with no check or second try to hide a fault."""
    cells = np.full(count, cell)
    offsets = sampler_of(device, model).walk(cells, steps, leaves=model.summary.generators)
    return model.inner.generators.displaced(cells, offsets)


def calibrate(device, model):
    return fitting.complete(ModelRunner(device, model).calibrator())


def p_values(device, model, rows):
    calibrated = Calibrated(model, calibrate(device, model))
    return calibrated.p_values(as_rows(rows), log_density(model, rows))
