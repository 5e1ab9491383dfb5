"""A pointwise fit: make every choice, measure the generators, and perhaps pool their cells."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from engine.arrays import Arrays, Packed, Singles, ceil_div, round_up
from engine.density import FitInput, Fitted, Round
from engine.devices import Device
from engine.errors import UnfitError
from engine.pointwise import advice, packing, pooling
from engine.pointwise.density import PointwiseDensity
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.estimators.base import Estimator
from engine.pointwise.estimators.cvde import CvdeEstimate
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.pointwise.plans import Plan, by_generator
from engine.pointwise.selection import SEARCHED, Chosen, Selection
from engine.pointwise.selection.trials import Trial
from engine.pointwise.volumes.device_generators import DeviceGenerators, keeps_gram
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.probe import CostEstimate
from engine.summary import Summary

_MEASURED = 0.9  # the share of a fit that is done before pooling
_PAIRS_A_SHARD = 1 << 20


class _StateText(BaseModel):
    summary: Summary


class _PoolingPlan(BaseModel):
    work: Literal["pooling"] = "pooling"
    size: int
    summary: Summary
    """The finished model's."""


class Draft(NamedTuple):
    """Every choice is made, and the measures are still to come."""

    summary: Summary
    estimator: Estimator
    state: DeviceState


class PointwiseFitter:
    def __init__(self, device: Device, given: FitInput, gram_budget: int) -> None:
        self._device, self._given, self._gram_budget = device, given, gram_budget
        self._selection = Selection(device, given)
        self._draft: Draft | None = None

    def start(self) -> Round:
        return self._after(self._selection.start())

    def run(self, current: Round, shard: int) -> Arrays:
        match current.work:
            case "volumes":
                plan = Plan.model_validate_json(current.plan)
                _, estimator, state = self.draft(current)
                cells = plan.cells_of(state.generators, shard)
                return {"result": np.column_stack(estimator.measure(state, cells, plan.path))}
            case "pooling":
                order = self.draft(current).estimator.generators.order
                cells = np.array_split(order, current.shards)[shard]
                return {"result": self._pools(current).rough_masses(cells)}
        return self._selection.run(current, shard)

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Fitted:
        match current.work:
            case "volumes":
                return self._measured(current, results)
            case "pooling":
                return self._pooled(current, results)
        return self._after(self._selection.advance(current, results))

    def _measured(self, current: Round, results: Sequence[Arrays]) -> Round | Fitted:
        """The model, or in few dimensions and if that is better, the round of pooling."""
        summary, estimator, _ = self.draft(current)
        generators, options = estimator.generators, self._given.options
        columns = np.ascontiguousarray(by_generator(generators, results).T)
        measures = estimator.complete(Measures(*columns))
        if not np.isfinite(measures).all():
            raise UnfitError("Some volumes are not finite. Bring data and bounds to a like scale.")
        summary, estimate = summary.model_copy(deep=True), estimator.estimate(measures)
        if estimator.casts_rays:
            summary.reliability, warnings = advice.on_volumes(summary, generators, measures)
            summary.warnings += warnings
        if _may_pool(summary, generators):
            assert isinstance(estimate, CvdeEstimate)
            trial = Trial(self._device, generators, options)
            summary.pooling, held_out = pooling.try_pools(estimate, trial)
            summary.warnings += advice.on_smoothness(trial, held_out, options)
        if summary.pooling is None:
            return PointwiseDensity(summary, estimate).fitted()
        plan = _PoolingPlan(size=summary.pooling.neighbours, summary=summary)
        shards = ceil_div(generators.count * plan.size, _PAIRS_A_SHARD)
        state = Packed(current.state.text, {**current.state.arrays, **measures._asdict()})
        return Round(plan.model_dump_json(), shards, state, (_MEASURED, 1))

    def _pools(self, current: Round) -> pooling.Pools:
        generators = self.draft(current).estimator.generators
        size = _PoolingPlan.model_validate_json(current.plan).size
        return pooling.Pools(generators, current.state.arrays["log_volume"], size)

    def _pooled(self, current: Round, results: Sequence[Arrays]) -> Fitted:
        plan = _PoolingPlan.model_validate_json(current.plan)
        estimator = self.draft(current).estimator
        measures = Measures(*(current.state.arrays[name] for name in Measures._fields))
        masses = self._pools(current).masses(by_generator(estimator.generators, results))
        estimate = pooling.PooledEstimate(estimator, measures, plan.size, masses)
        return PointwiseDensity(plan.summary, estimate).fitted()

    def _after(self, step: Round | Chosen) -> Round:
        """The selection's next round, or once it has chosen, the round of volumes."""
        if isinstance(step, Round):
            return step
        options, (generators, choice, found) = self._given.options, step
        kind, count = ESTIMATORS[choice.estimator], generators.count
        summary = Summary(
            **dict(choice),
            bounds=options.bounds,
            rays=round_up(options.rays, 2) if kind.casts_rays else None,
            tolerance=options.settled().tolerance if kind.casts_rays else None,
            seed=options.seed,
            generators=count,
            dimensions=generators.originals.rows.shape[1],
            warnings=advice.on_data(generators, choice),
            search=found,
        )
        is_kept = kind.casts_rays and keeps_gram(generators, self._gram_budget)
        gram = DeviceGenerators(self._device, generators).gram() if is_kept else None
        _, estimator, state = self._draft = self._drafted(summary, generators, gram)
        cost = CostEstimate(0) if kind.fits_at_once else estimator.cost(state)
        plan = Plan.of("volumes", count, cost)
        stored = Packed(_StateText(summary=summary).model_dump_json(), packing.pack(generators))
        progress = (SEARCHED if found else 0, _MEASURED if _may_pool(summary, generators) else 1)
        return Round(plan.model_dump_json(), plan.shards, stored, progress, summary, gram)

    def draft(self, current: Round) -> Draft:
        summary = _StateText.model_validate_json(current.state.text).summary
        if self._draft is None or self._draft.summary != summary:
            generators = packing.generators_of(summary, current.state.arrays)
            self._draft = self._drafted(summary, generators, current.gram)
        return self._draft

    def _drafted(self, summary: Summary, generators: Generators, gram: Singles | None) -> Draft:
        estimator = ESTIMATORS[summary.estimator](generators, summary)
        estimator.check_bandwidth()
        rays, seed = summary.rays or 0, summary.seed
        state = DeviceState(self._device, generators, rays, seed, gram, summary.tolerance)
        return Draft(summary, estimator, state)


def _may_pool(summary: Summary, generators: Generators) -> bool:
    is_default = summary.search is not None and summary.estimator == "cvde"
    return is_default and generators.dimensions <= pooling.MOST_DIMENSIONS
