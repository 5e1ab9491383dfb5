"""An ensemble's fit: try recipes on held-out rows, then fit the good ones to all rows.

    stages of trials ─▶ members ─▶ Fitted

A shard fits some members. Those of a trial are thrown away once they have scored their fold.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import BaseModel

from engine.arrays import Arrays, Floats, Packed
from engine.density import FitInput, Fitted, Round
from engine.devices import Device
from engine.ensemble import recipes
from engine.ensemble.average import Average, Part
from engine.ensemble.density import Ensemble, EnsembleWithRows
from engine.ensemble.marks import with_marks
from engine.ensemble.mixture import Mixture
from engine.ensemble.recipes import Recipe
from engine.ensemble.sampling import comparable_scores
from engine.ensemble.search import STAGES, Search
from engine.ensemble.stacking import allot, main_shares, redealt
from engine.ensemble.summaries import summary_of
from engine.ensemble.trainer import Job, Trainer
from engine.ensemble.training_set import ALL, TrainingSet
from engine.ensemble.trials import EXACT, SPREAD, Trials
from engine.summary import Summary

_HELD_OUT = 700  # rows
_TRIED = 0.5  # the share of a fit that the trials take
_MOST_REFERENCES_WITH_GAPS = 2048
_FIELDS = ("log_weights", "means", "scales", "log_shares")


class _Plan(BaseModel):
    work: Literal["trials", "members"]
    stage: int = STAGES
    jobs: list[Job]
    cuts: list[int]
    """Jobs before the first cut were done in an earlier round."""
    shares: list[float] = []


class EnsembleFitter:
    def __init__(self, device: Device, given: FitInput) -> None:
        self._device, self._given = device, given

    def start(self) -> Round:
        return self._trials(0, self._search.first(), [], {})

    def run(self, current: Round, shard: int) -> Arrays:
        plan, results = _Plan.model_validate_json(current.plan), {}
        for index in range(plan.cuts[shard], plan.cuts[shard + 1]):
            job = plan.jobs[index]
            part = self._trainer.member(job, is_final=job.fold == ALL)
            results[f"scores{index}"] = self._scores(part, max(job.fold, 0))
            if job.fold == ALL:
                results |= {f"{name}{index}": getattr(part.mixture, name) for name in _FIELDS}
        return results

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Fitted:
        plan = _Plan.model_validate_json(current.plan)
        arrays = {name: each[name] for each in (current.state.arrays, *results) for name in each}
        if plan.work == "members":
            return self._fitted(plan, Summary.model_validate_json(current.state.text), arrays)
        scores = [arrays[f"scores{index}"] for index in range(len(plan.jobs))]
        trials = Trials(self._training, plan.jobs, scores)
        for stage in range(plan.stage + 1, STAGES):
            if tried := self._search.later(stage, trials):
                return self._trials(stage, tried, plan.jobs, arrays)
        return self._members(trials)

    @cached_property
    def _training(self) -> TrainingSet:
        return TrainingSet.of(self._given)

    @cached_property
    def _trainer(self) -> Trainer:
        return Trainer(self._device, self._training)

    @property
    def _shape(self) -> tuple[float, int, int]:
        """How many rows, axes and levels there are."""
        encoding = self._training.encoding
        return self._training.size, len(encoding.axis_columns), int(encoding.levels.sum())

    @cached_property
    def _search(self) -> Search:
        rows, axes, _ = self._shape
        return Search(
            self._trainer.distinct_warps(), rows, axes, recipes.largest_size(*self._shape)
        )

    def _trials(self, stage: int, tried: list[Recipe], done: list[Job], scores: Arrays) -> Round:
        # Changes are judged on the same tessellation. The last stage takes new ones.
        folds, number = range(self._training.folds_for(_HELD_OUT)), int(stage == STAGES - 1)
        jobs = [Job(each, fold, number) for fold in folds for each in tried]
        cuts = [len(done) + cut for cut in self._trainer.cuts(jobs, is_final=False)]
        plan = _Plan(work="trials", stage=stage, jobs=done + jobs, cuts=cuts)
        progress = _TRIED * stage / STAGES, _TRIED * (stage + 1) / STAGES
        return Round(plan.model_dump_json(), len(cuts) - 1, Packed("", scores), progress)

    def _scores(self, part: Part, fold: int) -> Floats:
        held = self._training.held_out(fold)
        exact = part.log_density(held.exact)
        return np.array(
            [exact if held.spread is held.exact else part.log_density(held.spread), exact]
        )

    def _members(self, trials: Trials) -> Round:
        shares = main_shares(trials.shares)
        members = allot(shares, recipes.most_components(*self._shape))
        jobs = [Job(recipe, ALL, number) for number, (recipe, _) in enumerate(members)]
        cuts = self._trainer.cuts(jobs, is_final=True)
        plan = _Plan(work="members", jobs=jobs, cuts=cuts, shares=[share for _, share in members])
        scores = trials.log_densities(shares)
        summary = summary_of(self._given, self._training, scores[SPREAD])
        held = {"rows": trials.rows, "weights": trials.weights, "scores": scores[EXACT]}
        state = Packed(summary.model_dump_json(), held)
        return Round(plan.model_dump_json(), len(cuts) - 1, state, (_TRIED, 1), summary)

    def _fitted(self, plan: _Plan, summary: Summary, arrays: Arrays) -> Fitted:
        members, parts = [job.recipe for job in plan.jobs], []
        scores = np.array([arrays[f"scores{at}"][SPREAD] for at in range(len(members))])
        shares = redealt(members, plan.shares, scores, self._training.held_out(0).weights)
        for kind, freedom in sorted({(each.warp, each.freedom) for each in members}):
            own = [
                at
                for at, each in enumerate(members)
                if (each.warp, each.freedom) == (kind, freedom)
            ]
            mixtures = [_mixture(arrays, at, freedom) for at in own]
            joined = Mixture.joined(mixtures, [shares[at] for at in own])
            parts.append(Part(self._trainer.warp(kind, ALL), joined))
        rng, table = np.random.default_rng([summary.seed, 16]), self._given.table
        average = with_marks(Average(self._training.encoding, tuple(parts)), self._training, rng)
        references = _references(average, arrays["rows"], arrays["weights"], arrays["scores"])
        if self._given.options.estimator != "auto":
            return Ensemble(average, references).fitted(summary)
        shared = list(zip(members, shares, strict=True))
        return EnsembleWithRows(average, references, table, shared, summary.seed).fitted(summary)


def _mixture(arrays: Arrays, index: int, freedom: int) -> Mixture:
    log_weights, means, scales, log_shares = (arrays[f"{name}{index}"] for name in _FIELDS)
    return Mixture(log_weights, means, scales, log_shares, freedom)


def _references(average: Average, rows: Floats, weights: Floats, scores: Floats) -> Floats:
    """The held-out scores in order, on the scale of complete rows, as of rows of equal weight."""
    holed, scores = np.flatnonzero(np.isnan(rows).any(axis=1)), scores.copy()
    if len(holed) > _MOST_REFERENCES_WITH_GAPS:
        holed, end = holed[:_MOST_REFERENCES_WITH_GAPS], holed[_MOST_REFERENCES_WITH_GAPS]
        scores, weights = scores[:end], weights[:end]
    if len(holed):
        scores[holed] += comparable_scores(average, rows[holed]) - average.log_density(rows[holed])
    order, count = np.argsort(scores), max(round(weights.sum() ** 2 / (weights @ weights)), 1)
    ends = weights[order].cumsum()
    return np.asarray(scores[order[ends.searchsorted((np.arange(count) + 0.5) / count * ends[-1])]])
