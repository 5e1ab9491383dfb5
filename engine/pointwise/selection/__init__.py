"""Chooses the transform, estimator, kernel and bandwidth with the best held-out likelihood.

A screening ranks all recipes on a few thousand rows, by one estimator and few rays. The search
then tries every estimator on the whole table, under the best few recipes.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from engine.arrays import Arrays
from engine.data.weighted_rows import WeightedRows
from engine.density import FitInput, Round
from engine.devices import Device
from engine.errors import UnfitError
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.generators import Generators
from engine.pointwise.selection.choices import as_asked, check_one_generator
from engine.pointwise.selection.recipes import Recipe, recipes_for
from engine.pointwise.selection.trials import Trial
from engine.summary import Candidate, Choice, Search

_TIE = 0.002  # nats: a later candidate must win by more
_SCREENED_ROWS, _SCREENING_RAYS = 4096, 128
_IN_REACH = 0.2  # nats behind the best of a screening
_FINALISTS = {1 << 13: 3, 1 << 16: 2}  # up to so many rows; past them, one
_ONE_SHARD = 1 << 17  # values: so small a table is not worth cutting up
_SCREENED, SEARCHED = 0.05, 0.4  # shares of the whole fit


class Chosen(NamedTuple):
    generators: Generators
    choice: Choice
    search: Search | None


class _Plan(BaseModel):
    work: Literal["screening", "search"]
    tasks: list[tuple[Recipe, str]]
    """Each with the name of an estimator."""


class _Findings(BaseModel):
    """Of one shard."""

    candidates: dict[int, list[Candidate]] = {}
    """By the task's place in the plan."""
    held_out: int = 0


class Selection:
    """A `Fitter` of `Chosen`."""

    def __init__(self, device: Device, given: FitInput) -> None:
        self._device, self._given, self._options = device, given, given.options
        self._trials: dict[Recipe, Trial] = {}
        allowed = [name for name, kind in ESTIMATORS.items() if not kind.objection(given.options)]
        asked = given.options.estimator
        self._estimators = allowed if asked == "auto" else [asked]

    def start(self) -> Round | Chosen:
        recipes = recipes_for(self._given.table, self._options)
        if len(recipes) == 1 or len(self._given.table.rows) < 4:
            return self._search(recipes[:1])
        plan = _Plan(work="screening", tasks=[(each, self._estimators[0]) for each in recipes])
        return _round(plan, self._sample, (0, _SCREENED))

    def run(self, current: Round, shard: int) -> Arrays:
        plan, found = _Plan.model_validate_json(current.plan), _Findings()
        for place in range(shard, len(plan.tasks), current.shards):
            recipe, estimator = plan.tasks[place]
            variants = ESTIMATORS[estimator].variants(self._options)
            if plan.work == "screening":
                generators, variants = self._generators(recipe, self._sample), variants[-1:]
                trial = Trial(self._device, generators, self._options, _SCREENING_RAYS)
            else:
                trial = self._trial(recipe)
            tried = (trial.best(recipe, estimator, variant) for variant in variants)
            found.candidates[place] = [each for each in tried if each is not None]
            found.held_out = len(trial.weights)
        return {"findings": np.frombuffer(found.model_dump_json().encode(), np.uint8)}

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Chosen:
        plan = _Plan.model_validate_json(current.plan)
        found = [_Findings.model_validate_json(each["findings"].tobytes()) for each in results]
        by_place = {place: some for each in found for place, some in each.candidates.items()}
        tried = [(plan.tasks[at][0], each) for at in sorted(by_place) for each in by_place[at]]
        if plan.work == "screening":
            return self._search(self._finalists(tried) or [plan.tasks[0][0]])
        if not tried:
            raise UnfitError("No bandwidth gives every held-out row a density. Give a number.")
        recipe, winner = _best(tried)
        ranked = sorted((each for _, each in tried), key=lambda c: (c is not winner, -c.score))
        scores = {each.estimator: each.score for each in reversed(ranked)}
        search = Search(held_out=found[0].held_out, scores=scores, candidates=ranked)
        choice = Choice(**winner.model_dump(include=set(Choice.model_fields)))
        generators, self._trials = self._trial(recipe).generators, {}
        return Chosen(generators, choice, search)

    def _search(self, recipes: list[Recipe]) -> Round | Chosen:
        table = self._given.table
        if not self._options.is_searched:
            generators = self._generators(recipes[0], table)
            choice = as_asked(generators, recipes[0].transform, self._options)
            return Chosen(generators, choice, None)
        tasks = [(recipe, estimator) for recipe in recipes for estimator in self._estimators]
        return _round(_Plan(work="search", tasks=tasks), table, (_SCREENED, SEARCHED))

    def _finalists(self, tried: list[tuple[Recipe, Candidate]]) -> list[Recipe]:
        """The best few, the plainest first, and of the warps only one."""
        rows, left, kept = len(self._given.table.rows), tried, list[Recipe]()
        most = max((count for limit, count in _FINALISTS.items() if rows <= limit), default=1)
        least = max((_merit(each) for _, each in tried), default=0) - _IN_REACH
        while len(kept) < most and (left := [each for each in left if _merit(each[1]) >= least]):
            kept.append(_best(left)[0])
            left = [each for each in left if each[0].transform != kept[-1].transform]
        return [recipe for recipe, _ in tried if recipe in kept]

    def _trial(self, recipe: Recipe) -> Trial:
        if recipe not in self._trials:
            generators = self._generators(recipe, self._given.table)
            self._trials[recipe] = Trial(self._device, generators, self._options)
        return self._trials[recipe]

    def _generators(self, recipe: Recipe, table: WeightedRows) -> Generators:
        generators = recipe.generators(table, self._options)
        if generators.count == 1:
            check_one_generator(self._options)
        return generators

    @cached_property
    def _sample(self) -> WeightedRows:
        table, rng = self._given.table, np.random.default_rng([self._options.seed, 4])
        return table.take(np.sort(rng.permutation(len(table.rows))[:_SCREENED_ROWS]))


def _round(plan: _Plan, table: WeightedRows, progress: tuple[float, float]) -> Round:
    shards = 1 if table.rows.size <= _ONE_SHARD else len(plan.tasks)
    return Round(plan.model_dump_json(), shards, progress=progress)


def _best(tried: list[tuple[Recipe, Candidate]]) -> tuple[Recipe, Candidate]:
    best = tried[0]
    for each in tried:
        best = each if _merit(each[1]) > _merit(best[1]) + _TIE else best
    return best


def _merit(candidate: Candidate) -> float:
    """A warp pulls far values in, so it must win by a standard error (Breiman's rule)."""
    return candidate.score - candidate.standard_error * (candidate.transform == "warp")
