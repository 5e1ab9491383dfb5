"""Ranks a dataset by scoring blocks of its rows."""

import json
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.arrays import Arrays, Floats
from engine.data import validation
from engine.density import FitInput, Round
from engine.options import Options
from engine.outliers.panel import Panel, nanoseconds_a_row
from engine.outliers.ranking import Ranking
from engine.threads import blocks, in_blocks

_SHARD_NANOSECONDS = 1e9
_BLOCKS_A_SHARD = 4


class OutlierFitter:
    """Of the options it takes only the seed. It needs no device."""

    def __init__(self, given: FitInput) -> None:
        self.given = given
        count, columns = given.rows.shape
        self.block = int(_SHARD_NANOSECONDS / _BLOCKS_A_SHARD / nanoseconds_a_row(columns)) + 1
        self.shards = blocks(count, self.block * _BLOCKS_A_SHARD)

    def start(self) -> Round:
        validation.check(self.given.rows, self.given.weights, Options())
        return Round(json.dumps({"work": "scores"}), len(self.shards))

    def run(self, current: Round, shard: int) -> Arrays:
        return {"scores": self._scores(self.shards[shard])}

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Ranking:
        return Ranking(np.concatenate([each["scores"] for each in results]))

    @cached_property
    def _panel(self) -> Panel:
        given = self.given
        return Panel(given.rows, given.weights, given.schema, given.options.seed)

    def _scores(self, shard: slice) -> Floats:
        rows, panel = self.given.rows[shard], self._panel
        scores = in_blocks(lambda block: panel.scores(rows[block]), len(rows), self.block)
        return np.concatenate(scores)
