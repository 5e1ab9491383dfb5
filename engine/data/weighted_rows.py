"""Distinct rows with weights that sum to 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class WeightedRows:
    rows: Floats
    """(N, columns), in order of first appearance."""
    weights: Floats
    counts: Floats
    """How many of the caller's rows each stands for."""

    @classmethod
    def of(cls, rows: Floats, weights: Floats | None) -> Self:
        shares = np.ones(len(rows)) if weights is None else weights / weights.max()
        shares /= shares.sum()
        if not shares.all():
            rows, shares = rows[shares > 0], shares[shares > 0]
        return cls(rows, shares, np.ones(len(rows))).merged(rows)

    def merged(self, keys: Floats) -> Self:
        """This table with one row for each distinct row of `keys`: the first that has it."""
        first, group = _groups(keys)
        if len(first) == len(keys):
            return self
        appearance = np.argsort(first)
        weights, counts = (
            np.bincount(group, each).astype(float) for each in (self.weights, self.counts)
        )
        return type(self)(self.rows[first[appearance]], weights[appearance], counts[appearance])

    @property
    def effective_size(self) -> float:
        """How many rows of equal weight would tell as much (Kish)."""
        return float(1 / (self.weights @ self.weights))


def _groups(keys: Floats) -> tuple[Indices, Indices]:
    """Where each distinct row first appears, and which of them each row is."""
    bits = np.ascontiguousarray(keys + 0.0).view(np.uint64)  # adding 0 turns −0 into 0
    mixers = np.random.default_rng(0).integers(2**64, size=bits.shape[1], dtype=np.uint64) | 1
    hashes = (bits ^ (bits >> 32)) @ mixers
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    if len(first) < len(bits) and not np.array_equal(bits[first[group]], bits):  # a collision
        _, first, group = np.unique(bits, axis=0, return_index=True, return_inverse=True)
    return first, group
