"""Distinct rows with weights that sum to 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Arrays, Floats, Indices
from engine.errors import require_intact

_Words = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class WeightedRows:
    rows: Floats
    """(N, columns), in order of first appearance. Gaps are NaN, and equal to one another."""
    weights: Floats
    counts: Floats
    """How many of the caller's rows each stands for."""
    sources: Indices | None = None
    """For each of the file's rows, the one that stands for it here, or −1. None if not known."""

    @classmethod
    def of(cls, rows: Floats, weights: Floats | None, row_numbers: Indices | None = None) -> Self:
        shares = np.ones(len(rows)) if weights is None else weights / weights.max()
        shares /= shares.sum()
        places = np.arange(len(rows)) if row_numbers is None else row_numbers - 1
        sources = np.full(places.max() + 1, -1)
        if not shares.all():
            rows, places, shares = rows[shares > 0], places[shares > 0], shares[shares > 0]
        sources[places] = np.arange(len(rows))
        return cls(rows, shares, np.ones(len(rows)), sources).merged(rows)

    def merged(self, keys: Floats) -> Self:
        """This table with one row for each distinct row of `keys`: the first that has it."""
        first, group = _groups(keys)
        if len(first) == len(keys):
            return self
        appearance = np.argsort(first)
        group = np.argsort(appearance)[group]
        weights, counts = (
            np.bincount(group, each).astype(float) for each in (self.weights, self.counts)
        )
        sources = None if self.sources is None else np.append(group, -1)[self.sources]
        return type(self)(self.rows[first[appearance]], weights, counts, sources)

    def take(self, indices: Indices) -> Self:
        """A table of these rows alone."""
        if len(indices) == len(self.rows):
            return self
        weights = self.weights[indices]
        return type(self)(self.rows[indices], weights / weights.sum(), self.counts[indices])

    def find(self, rows: Floats) -> Indices:
        """Where each of `rows` stands in this table, or −1."""
        order, hashes = self._by_hash
        bits = _bits(rows)
        found = order[np.searchsorted(hashes, _hashes(bits)).clip(max=len(order) - 1)]
        return np.where((_bits(self.rows[found]) == bits).all(axis=1), found, -1)

    def row_numbers(self, indices: Indices) -> list[list[int]] | None:
        """The file's rows, counted from 1, that each of `indices` stands for."""
        if self.sources is None:
            return None
        numbers: dict[int, list[int]] = {index: [] for index in indices.tolist()}
        for place in np.flatnonzero(np.isin(self.sources, indices)).tolist():
            numbers[int(self.sources[place])].append(place + 1)
        return [numbers[index] for index in indices.tolist()]

    def pack(self) -> Arrays:
        known = {} if self.sources is None else {"sources": self.sources.astype(np.int64)}
        return {"generators": self.rows, "weights": self.weights, "counts": self.counts, **known}

    @classmethod
    def unpack(cls, arrays: Arrays, count: int, columns: int) -> Self:
        """Trusts nothing, since anyone can write a model file. The rows may have gaps."""
        shapes = {"generators": (count, columns), "weights": (count,), "counts": (count,)}
        for name, shape in shapes.items():
            fits = name in arrays and arrays[name].shape == shape and arrays[name].dtype == float
            require_intact(fits and count * columns > 0, f"{name} has the wrong shape")
            require_intact(not (np.abs(arrays[name]) > 1e140).any(), f"{name} is out of range")
        rows, weights, counts = (arrays[name] for name in shapes)
        require_intact(weights.min() > 0 and counts.min() >= 1, "weights must be positive")
        require_intact(abs(weights.sum() - 1) < 1e-9, "its weights do not sum to 1")
        if (sources := arrays.get("sources")) is not None:
            is_list = sources.ndim == 1 and sources.dtype == np.int64
            in_range = is_list and ((sources >= -1) & (sources < count)).all()
            require_intact(in_range, "sources is out of range")
        return cls(rows, weights, counts, sources)

    @cached_property
    def _by_hash(self) -> tuple[Indices, _Words]:
        hashes = _hashes(_bits(self.rows))
        order = np.argsort(hashes)
        return order, hashes[order]

    @property
    def effective_size(self) -> float:
        """How many rows of equal weight would tell as much (Kish)."""
        return float(1 / (self.weights @ self.weights))


def _groups(keys: Floats) -> tuple[Indices, Indices]:
    """Where each distinct row first appears, and which of them each row is."""
    bits = _bits(keys)
    _, first, group = np.unique(_hashes(bits), return_index=True, return_inverse=True)
    if len(first) < len(bits) and not np.array_equal(bits[first[group]], bits):  # a collision
        _, first, group = np.unique(bits, axis=0, return_index=True, return_inverse=True)
    return first, group


def _bits(rows: Floats) -> _Words:
    """Equal rows have equal bits: adding 0 turns −0 into 0, and NaN has many forms."""
    plain = np.add(rows, 0.0, order="C")
    plain[np.isnan(plain)] = np.nan
    return plain.view(np.uint64)


def _hashes(bits: _Words) -> _Words:
    mixers = np.random.default_rng(0).integers(2**64, size=bits.shape[1], dtype=np.uint64) | 1
    return np.asarray((bits ^ (bits >> 32)) @ mixers)
