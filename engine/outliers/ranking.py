"""A dataset's rows from the oddest down, and why each is odd.

Stored format 1. The text is {"format": 1, "explainers": [an ensemble's text, …]}. The arrays are
`scores` (n), and each ensemble's under its position: `0.…`, `1.…`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel

from engine.arrays import Arrays, Floats, Indices, Packed
from engine.density import Reason
from engine.ensemble.average import Average
from engine.ensemble.packing import pack_average, unpack_average
from engine.outliers.explaining import FOLDS, explain

_FEW_ROWS = 30  # with fewer, no fit can say that a value is rarer than one in so many


class _Text(BaseModel):
    format: Literal[1]
    explainers: list[str]


@dataclass(frozen=True, eq=False)
class Ranking:
    scores: Floats
    """Higher is odder, and 0 is typical."""
    explainers: tuple[Average, ...]

    @cached_property
    def order(self) -> Indices:
        """The oddest first, and ties in the file's order."""
        return np.argsort(-self.scores, kind="stable")

    @property
    def nanoseconds_a_row(self) -> float:
        """About what `reasons` costs on one core."""
        costs = (each.nanoseconds_a_row * len(each.encoding.codings) for each in self.explainers)
        return 100_000 + 10 * sum(costs) / FOLDS

    def reasons(self, indices: Indices, rows: Floats) -> list[list[Reason]]:
        """Up to three for each of `rows`, which are the dataset's at `indices`."""
        least = 1 / len(self.scores) if len(self.scores) < _FEW_ROWS else 0
        found = explain(self.explainers, rows)
        return [[each._replace(p_value=max(each.p_value, least)) for each in row] for row in found]

    def pack(self) -> Packed:
        packed = [pack_average(each) for each in self.explainers]
        arrays = {
            f"{index}.{name}": array
            for index, each in enumerate(packed)
            for name, array in each.arrays.items()
        }
        text = _Text(format=1, explainers=[each.text for each in packed]).model_dump_json()
        return Packed(text, {"scores": self.scores, **arrays})

    @classmethod
    def unpack(cls, text: str, arrays: Arrays) -> Self:
        texts = _Text.model_validate_json(text).explainers
        owned: list[dict[str, Floats]] = [{} for _ in texts]
        for name in arrays.keys() - {"scores"}:
            index, _, rest = name.partition(".")
            owned[int(index)][rest] = arrays[name]
        packed = map(Packed, texts, owned)
        return cls(arrays["scores"], tuple(map(unpack_average, packed)))
