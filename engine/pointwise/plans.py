"""How work on all generators is cut into shards."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel

from engine.arrays import Arrays, Floats, Indices, ceil_div, round_up
from engine.pointwise.generators import Generators
from engine.pointwise.volumes.caster import Path
from engine.pointwise.volumes.probe import CostEstimate

Work = Literal["volumes", "held_out"]

# Short shards let workers end together and others' work come between; each costs a trip, though.
_SHARDS, _SHORTEST_SECONDS, _USUAL_SECONDS = 16, 0.3, 1.0
_MOST_CELLS = 1 << 16


class Plan(BaseModel):
    """Shards are runs of cells in tree order. No result depends on their size."""

    format: Literal[1, 2] = 2
    """Format 1 has only the paths "plain" and "pruned"."""
    work: Work
    path: Path
    cells: int
    cells_a_shard: int

    @classmethod
    def of(cls, work: Work, count: int, cost: CostEstimate) -> Self:
        total, overhead = count * cost.seconds_a_cell, cost.seconds_a_shard
        seconds = min(max(total / _SHARDS, _SHORTEST_SECONDS), _USUAL_SECONDS)
        seconds = max(seconds, min(12 * overhead, 2 * _USUAL_SECONDS), 2 * overhead)
        shards = max(round(total / seconds), ceil_div(count, _MOST_CELLS))
        shards = shards if shards == 1 else round_up(shards, 2)  # so that two workers end together
        return cls(work=work, path=cost.path, cells=count, cells_a_shard=ceil_div(count, shards))

    @property
    def shards(self) -> int:
        return ceil_div(self.cells, self.cells_a_shard)

    def cells_of(self, generators: Generators, shard: int) -> Indices:
        return generators.order[shard * self.cells_a_shard :][: self.cells_a_shard]


def by_generator(generators: Generators, results: Sequence[Arrays]) -> Floats:
    """The rows of all shards' results, in the generators' own order."""
    return np.concatenate([each["result"] for each in results])[np.argsort(generators.order)]
