"""The engine in this process, driven as a worker drives it."""

import os
from functools import cache
from typing import Any

import numpy as np

from engine import fitting
from engine.arrays import Floats
from engine.density import FitInput
from engine.devices import Device, choose_device, open_device
from engine.model import Model
from engine.options import Draws, Options
from engine.pointwise.density import PointwiseDensity
from engine.pointwise.fitter import Draft, PointwiseFitter
from engine.runner import ModelRunner


@cache
def device() -> Device:
    return open_device(choose_device(os.environ.get("CVDE_DEVICE"))[0])


def fitter(rows: Floats, **options: Any) -> PointwiseFitter:
    return PointwiseFitter(device(), _input(rows, options), 0)


def fit(rows: Floats, **options: Any) -> Model:
    return Model(*fitting.complete(fitting.fitter(device(), _input(rows, options))))


def draft(rows: Floats, **options: Any) -> Draft:
    """For options that leave nothing to search for."""
    work = fitter(rows, **options)
    return work.draft(work.start())


def pointwise(model: Model) -> PointwiseDensity:
    assert isinstance(model.inner, PointwiseDensity)
    return model.inner


def sample(model: Model, count: int) -> Floats:
    runner, chunks = ModelRunner(device(), model), list[Floats]()
    while sum(map(len, chunks)) < count:
        chunks.append(runner.samples(Draws(seed=0), len(chunks)))
    return np.concatenate(chunks)[:count]


def _input(rows: Floats, options: dict[str, Any]) -> FitInput:
    return FitInput(np.ascontiguousarray(rows), None, Options(**options))
