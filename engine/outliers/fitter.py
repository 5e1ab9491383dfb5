"""Ranks a dataset in two rounds: blocks of rows are scored, and then the explainers are fitted."""

import json
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.arrays import Arrays, Floats, Packed
from engine.data import validation
from engine.density import FitInput, Round
from engine.ensemble.average import Average
from engine.ensemble.packing import pack_average, unpack_average
from engine.options import Options
from engine.outliers.explaining import FOLDS, column_groups, fit_explainer
from engine.outliers.panel import Panel, nanoseconds_a_row
from engine.outliers.ranking import Ranking
from engine.threads import blocks, in_blocks

_SHARD_NANOSECONDS = 1e9
_BLOCKS_A_SHARD = 4
_SCORING_SHARE = 0.8  # of the progress


class OutlierFitter:
    """Of the options it takes only the seed. It needs no device."""

    def __init__(self, given: FitInput) -> None:
        self.given = given
        count, columns = given.rows.shape
        self.groups = column_groups(columns)
        self.block = int(_SHARD_NANOSECONDS / _BLOCKS_A_SHARD / nanoseconds_a_row(columns)) + 1
        self.shards = blocks(count, self.block * _BLOCKS_A_SHARD)

    def start(self) -> Round:
        validation.check(self.given.rows, self.given.weights, Options())
        return Round(json.dumps({"work": "scores"}), len(self.shards), progress=(0, _SCORING_SHARE))

    def run(self, current: Round, shard: int) -> Arrays:
        if _is_scoring(current):
            return {"scores": self._scores(self.shards[shard])}
        scores, group = current.state.arrays["scores"], self.groups[shard // FOLDS]
        return _as_arrays(fit_explainer(self.given, scores, group, shard % FOLDS))

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Ranking:
        if not _is_scoring(current):
            return Ranking(current.state.arrays["scores"], tuple(map(_from_arrays, results)))
        state = Packed("", {"scores": np.concatenate([each["scores"] for each in results])})
        plan = json.dumps({"work": "explainers"})
        return Round(plan, FOLDS * len(self.groups), state, (_SCORING_SHARE, 1))

    @cached_property
    def _panel(self) -> Panel:
        given = self.given
        return Panel(given.rows, given.weights, given.schema, given.options.seed)

    def _scores(self, shard: slice) -> Floats:
        rows, panel = self.given.rows[shard], self._panel
        scores = in_blocks(lambda block: panel.scores(rows[block]), len(rows), self.block)
        return np.concatenate(scores)


def _is_scoring(current: Round) -> bool:
    return bool(json.loads(current.plan)["work"] == "scores")


def _as_arrays(explainer: Average) -> Arrays:
    text, arrays = pack_average(explainer)
    return {"text": np.frombuffer(text.encode(), np.uint8), **arrays}


def _from_arrays(result: Arrays) -> Average:
    arrays = dict(result)
    return unpack_average(Packed(arrays.pop("text").tobytes().decode(), arrays))
