"""The engine in this process, driven as a worker drives it."""

import os
from functools import cache
from typing import Any

import numpy as np

from engine import fitting
from engine.arrays import Floats
from engine.bench import Workbench
from engine.devices import Device, choose_device, open_device
from engine.draws import Draws
from engine.model import Model
from engine.options import Options


@cache
def device() -> Device:
    return open_device(choose_device(os.environ.get("CVDE_DEVICE"))[0])


def prepare(rows: Floats, **options: Any) -> Workbench:
    draft = fitting.prepare(device(), np.ascontiguousarray(rows), None, Options(**options))
    return Workbench(device(), draft)


def fit(rows: Floats, **options: Any) -> Model:
    bench = prepare(rows, **options)
    plan = bench.plan("volumes")
    return fitting.finish(bench.model, [bench.run(plan, i) for i in range(len(plan.shards))])


def sample(model: Model, count: int) -> Floats:
    bench, chunks = Workbench(device(), model), list[Floats]()
    while sum(map(len, chunks)) < count:
        chunks.append(bench.samples(Draws(seed=0), len(chunks)))
    return np.concatenate(chunks)[:count]
