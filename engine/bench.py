"""A model on a device: its shards and its samples."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from engine.arrays import Floats, Singles, ceil_div, round_up
from engine.devices import Device
from engine.draws import Draws, chunk_rows, steps_of
from engine.model import Model
from engine.pointwise.device_state import DeviceState
from engine.pointwise.leave_one_out import LeaveOneOut
from engine.pointwise.sampling.slices import Slice, best_slice
from engine.pointwise.volumes.probe import CostEstimate

Work = Literal["volumes", "held_out"]

# Short shards let workers end together and others' work come between; each costs a trip, though.
_SHARDS, _SHORTEST_SECONDS, _USUAL_SECONDS = 16, 0.3, 1.0
_MOST_CELLS = 1 << 16


class Plan(BaseModel):
    """Shards are runs of cells in tree order. No result depends on their size or on the path."""

    format: Literal[1] = 1
    work: Work
    path: Literal["plain", "pruned"]
    cells: int
    cells_a_shard: int

    @property
    def shards(self) -> range:
        """Where each starts."""
        return range(0, self.cells, self.cells_a_shard)


class Workbench:
    def __init__(self, device: Device, model: Model, gram: Singles | None = None) -> None:
        self.model = model
        self.state = DeviceState(
            device, model.generators, model.summary.rays or 0, model.summary.seed, gram
        )
        self._slice: tuple[dict[int, float], Slice] | None = None

    def plan(self, work: Work) -> Plan:
        count, estimator = self.model.generators.count, self.model.estimator
        cost = (
            CostEstimate(0)
            if work == "volumes" and estimator.fits_at_once
            else estimator.cost(self.state)
        )
        total, overhead = count * cost.seconds_a_cell, cost.seconds_a_shard
        seconds = min(max(total / _SHARDS, _SHORTEST_SECONDS), _USUAL_SECONDS)
        seconds = max(seconds, min(12 * overhead, 2 * _USUAL_SECONDS), 2 * overhead)
        shards = max(round(total / seconds), ceil_div(count, _MOST_CELLS))
        shards = shards if shards == 1 else round_up(shards, 2)  # so that two workers end together
        path: Literal["plain", "pruned"] = "pruned" if cost.pruned else "plain"
        return Plan(work=work, path=path, cells=count, cells_a_shard=ceil_div(count, shards))

    def run(self, plan: Plan, shard: int) -> Floats:
        """One row for each cell: its measures, or its log density when it is left out."""
        model, start, pruned = self.model, plan.shards[shard], plan.path == "pruned"
        cells = model.generators.order[start : start + plan.cells_a_shard]
        if plan.work == "volumes":
            return np.column_stack(model.estimator.measure(self.state, cells, pruned=pruned))
        if model.generators.count == 1:
            return np.full((1, 1), -np.inf)
        held = LeaveOneOut(self.state, cells, model.generators.points[cells])
        return model.estimator.held_out(held, model.measures, pruned=pruned)[:, None]

    def samples(self, draws: Draws, chunk: int) -> Floats:
        """A chunk of the caller's rows. It depends on the model, `draws` and `chunk` alone."""
        model, rng = self.model, np.random.default_rng([draws.seed, chunk, 3])
        count = chunk_rows(model, draws, chunk)
        if draws.given:
            if self._slice is None or self._slice[0] != draws.given:
                self._slice = draws.given, best_slice(self.state, model, draws.given)
            return self._slice[1].draw(count, rng)
        cells = rng.choice(model.generators.count, count, p=model.generators.table.weights)
        return model.estimator.draw(self.state, model.measures, cells, steps_of(model, draws), rng)
