"""A dataset's rows from the oddest down."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from engine.arrays import Arrays, Floats, Indices, Packed
from engine.density import Reason


@dataclass(frozen=True, eq=False)
class Ranking:
    scores: Floats
    """Higher is odder, and 0 is typical."""

    @cached_property
    def order(self) -> Indices:
        """The oddest first, and ties in the file's order."""
        return np.argsort(-self.scores, kind="stable")

    @property
    def nanoseconds_a_row(self) -> float:
        return 100.0

    def reasons(self, indices: Indices, rows: Floats) -> list[list[Reason]]:
        """Scores alone give none."""
        return [[] for _ in rows]

    def pack(self) -> Packed:
        return Packed('{"format": 1, "explainers": []}', {"scores": self.scores})

    @classmethod
    def unpack(cls, text: str, arrays: Arrays) -> Self:
        return cls(arrays["scores"])
