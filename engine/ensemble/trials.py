"""How the members that were tried scored on the rows that they did not see."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.ensemble.mixture import log_sum
from engine.ensemble.recipes import Recipe
from engine.ensemble.stacking import stack
from engine.ensemble.trainer import Job
from engine.ensemble.training_set import TrainingSet

SPREAD, EXACT = 0, 1
"""The two rows of a trial's scores: see `HeldOut`."""


class Trials:
    """Every recipe was tried on the same folds, which are the first ones."""

    def __init__(self, training: TrainingSet, jobs: Sequence[Job], scores: Sequence[Floats]):
        found: dict[Recipe, dict[int, list[Floats]]] = defaultdict(lambda: defaultdict(list))
        for job, each in zip(jobs, scores, strict=True):
            found[job.recipe][job.fold].append(each)
        self._scores = {
            recipe: np.hstack([_log_mean(folds[fold]) for fold in sorted(folds)])
            for recipe, folds in found.items()
        }
        held = [training.held_out(fold) for fold in sorted({job.fold for job in jobs})]
        self.rows = np.concatenate([each.rows for each in held])
        self.weights = np.concatenate([each.weights for each in held])
        self._log_factors = np.array(
            [
                np.concatenate([each.spread.log_row_factors for each in held]),
                np.concatenate([each.exact.log_row_factors for each in held]),
            ]
        )

    @cached_property
    def shares(self) -> dict[Recipe, float]:
        """The greatest first."""
        return self.among(list(self._scores))

    def among(self, recipes: Sequence[Recipe]) -> dict[Recipe, float]:
        """The shares that these would have without the others, the greatest first."""
        recipes = [each for each in self._scores if each in recipes]
        shares = stack(np.array([self._scores[each][SPREAD] for each in recipes]), self.weights)
        return dict(sorted(zip(recipes, shares.tolist(), strict=True), key=lambda at: -at[1]))

    def score(self, shares: Mapping[Recipe, float]) -> float:
        """The mean held-out log density, under the recipes in these shares."""
        return float(np.average(self.log_densities(shares)[SPREAD], weights=self.weights))

    def log_densities(self, shares: Mapping[Recipe, float]) -> Floats:
        """(2, rows): of the held-out rows, under the recipes in these shares."""
        terms = [self._scores[recipe] + np.log(share) for recipe, share in shares.items()]
        return np.asarray(log_sum(np.stack(terms, axis=-1)) + self._log_factors)


def _log_mean(scores: list[Floats]) -> Floats:
    return np.asarray(log_sum(np.stack(scores, axis=-1)) - np.log(len(scores)))
