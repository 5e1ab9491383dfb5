"""Scores each generator by the estimate without it."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Arrays
from engine.density import Calibration, Round
from engine.pointwise.estimators.base import Estimate
from engine.pointwise.plans import Plan, by_generator
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut


class Calibrator:
    def __init__(self, estimate: Estimate, state: DeviceState) -> None:
        self._estimate, self._state, self._generators = estimate, state, estimate.generators

    def start(self) -> Round:
        cost = self._estimate.estimator.cost(self._state)
        plan = Plan.of("held_out", self._generators.count, cost)
        return Round(plan.model_dump_json(), plan.shards)

    def run(self, current: Round, shard: int) -> Arrays:
        if self._generators.count == 1:
            return {"result": np.full((1, 1), -np.inf)}
        plan = Plan.model_validate_json(current.plan)
        cells = plan.cells_of(self._generators, shard)
        held = LeaveOneOut(self._state, cells, self._generators.points[cells])
        return {"result": self._estimate.held_out(held, plan.path)[:, None]}

    def advance(self, current: Round, results: Sequence[Arrays]) -> Calibration:
        generators, table = self._generators, self._generators.table
        alone = by_generator(generators, results)[:, 0]
        # Where a row repeats, its generator stays, and loses a share of its peak.
        scores, stays = alone.copy(), np.flatnonzero(table.counts > 1)
        if stays.size:
            whole = self._estimate.log_density(generators.locate(generators.points[stays]))
            share = table.weights[stays] / table.counts[stays]
            lost = np.exp(self._estimate.log_peaks[stays] - whole) / table.counts[stays]
            scores[stays] = whole + np.log1p(-lost.clip(0, 0.5)) - np.log1p(-share)
        log_jacobian = generators.row_map.forward(generators.originals.rows).log_jacobian
        return Calibration(scores + log_jacobian, alone + log_jacobian)
