"""Scores each training row by members like the ensemble's own, fitted without the row's fold."""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from engine.arrays import Arrays
from engine.data.weighted_rows import WeightedRows
from engine.density import Calibration, Round
from engine.devices import Device
from engine.ensemble.average import Average
from engine.ensemble.recipes import Recipe
from engine.ensemble.sampling import comparable_scores
from engine.ensemble.trainer import Job, Trainer
from engine.ensemble.training_set import TrainingSet


class _Plan(BaseModel):
    work: str = "held_out"
    cuts: list[int]


class Calibrator:
    def __init__(
        self,
        device: Device,
        average: Average,
        table: WeightedRows,
        members: Sequence[tuple[Recipe, float]],
        seed: int,
    ) -> None:
        self._average, self._table, self._members = average, table, members
        self._training = TrainingSet.of_distinct_rows(table, average.encoding, seed)
        self._trainer = Trainer(device, self._training)
        self._jobs = [
            Job(recipe, fold, number)
            for fold in range(self._training.folds)
            for number, (recipe, _) in enumerate(members)
        ]

    def start(self) -> Round:
        cuts = self._trainer.cuts(self._jobs, is_final=False)
        return Round(_Plan(cuts=cuts).model_dump_json(), len(cuts) - 1)

    def run(self, current: Round, shard: int) -> Arrays:
        start, stop = _Plan.model_validate_json(current.plan).cuts[shard : shard + 2]
        results = {}
        for index, job in enumerate(self._jobs[start:stop], start):
            member = Average(self._average.encoding, (self._trainer.member(job, is_final=False),))
            rows = self._table.rows[self._training.units[self._training.fold(job.fold)]]
            results[f"scores{index}"] = member.log_density(rows)
        return results

    def advance(self, current: Round, results: Sequence[Arrays]) -> Calibration:
        found = {name: each[name] for each in results for name in each}
        rows, average, alone = (
            self._table.rows,
            self._average,
            np.full(len(self._table.rows), -np.inf),
        )
        for index, (_, fold, number) in enumerate(self._jobs):
            own = self._training.units[self._training.fold(fold)]
            terms = found[f"scores{index}"] + np.log(self._members[number][1])
            alone[own] = np.logaddexp(alone[own], terms)
        # A row that repeats is still in the fit when one copy is left out.
        scores, repeats = alone.copy(), self._table.counts > 1
        scores[repeats] = average.log_density(rows[repeats])
        holed = np.isnan(rows).any(axis=1)
        shifts = np.zeros(len(rows))
        shifts[holed] = comparable_scores(average, rows[holed]) - average.log_density(rows[holed])
        return Calibration(scores + shifts, alone + shifts)
