"""A pointwise fit: make every choice, then measure the generators in shards."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from engine.arrays import Arrays, Packed, Singles, round_up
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


class _StateText(BaseModel):
    summary: Summary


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
        if current.work != "volumes":
            return self._selection.run(current, shard)
        plan, (_, estimator, state) = Plan.model_validate_json(current.plan), self.draft(current)
        cells = plan.cells_of(state.generators, shard)
        measures = estimator.measure(state, cells, plan.path)
        return {"result": np.column_stack(measures)}

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Fitted:
        if current.work != "volumes":
            return self._after(self._selection.advance(current, results))
        summary, estimator, _ = self.draft(current)
        columns = np.ascontiguousarray(by_generator(estimator.generators, results).T)
        measures = estimator.complete(Measures(*columns))
        if not np.isfinite(measures).all():
            raise UnfitError("Some volumes are not finite. Bring data and bounds to a like scale.")
        summary, estimate = summary.model_copy(deep=True), estimator.estimate(measures)
        if estimator.casts_rays:
            summary.reliability, warnings = advice.on_volumes(
                summary, estimator.generators, measures
            )
            summary.warnings += warnings
        if summary.search and summary.estimator == "cvde" and isinstance(estimate, CvdeEstimate):
            estimate = self._pooled(summary, estimate)
        return PointwiseDensity(summary, estimate).fitted()

    def _pooled(self, summary: Summary, estimate: CvdeEstimate) -> CvdeEstimate:
        """In few dimensions, if it is better. `summary` is told."""
        if estimate.generators.dimensions > pooling.MOST_DIMENSIONS:
            return estimate
        options = self._given.options
        trial = Trial(self._device, estimate.generators, options)
        estimate, summary.pooling, held_out = pooling.pool(estimate, trial)
        summary.warnings += advice.on_smoothness(trial, held_out, options)
        return estimate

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
        progress = (SEARCHED if found else 0, 1)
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
