"""The density and the samples of an ensemble, on rows of numbers. docs/ensemble.md has the layout.

NaN is a gap, a category is its position in the schema, and a date is seconds since 1970.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cvde_client.offline.codings import TURN, Coding, Indices
from cvde_client.offline.file import Arrays
from cvde_client.offline.parts import Part
from cvde_client.offline.warps import Warp
from cvde_client.records import Floats

_BLOCK = 1 << 19  # rows × components × axes
_FARTHEST = 1e150
_MOST_JOINT_ANGLES = 3
_REDRAWS = 12


class Ensemble:
    def __init__(self, stored: Mapping[str, Any], arrays: Arrays) -> None:
        self.codings = [Coding(each) for each in stored["codings"]]
        self._shifts: int = stored["shifts"]
        self._columns = np.flatnonzero([each.has_axis for each in self.codings])
        """The column of each axis."""
        self._axes = [self.codings[column] for column in self._columns]
        self._parts = list(self._read_parts(stored["parts"], arrays))

    def log_density(self, rows: Floats) -> Floats:
        values, codes, log_factors = self._encode(rows)
        total = np.full(len(rows), -np.inf)
        for own in _groups(np.isnan(values)):
            known = ~np.isnan(values[own[0]])
            for part in self._parts:
                marginal, size = part.marginal(known), _BLOCK // (part.means.size + 64) + 16
                for some in np.split(own, range(size, len(own), size)):
                    for places, log_factor in self._copies(values[some]):
                        terms = marginal.log_terms(places, codes[some])
                        total[some] = np.logaddexp(total[some], _log_sum(terms) + log_factor)
        return np.asarray(total + log_factors)

    def sample(self, count: int, given: Floats, rng: np.random.Generator) -> Floats:
        """`given` is one row, with a gap in each column that is to be drawn."""
        values, codes, log_factors = self._encode(given[None])
        if log_factors[0] == -np.inf:
            raise ValueError("the given values lie outside the model's bounds")
        sources, terms = [], []
        for part in self._parts:
            marginal = part.marginal(~np.isnan(values[0]))
            for places, log_factor in self._copies(values):
                sources.append((part, marginal, places[0]))
                terms.append((marginal.log_terms(places, codes) + log_factor)[:, 0])
        log_shares = np.concatenate(terms)
        chosen = _choose(np.exp(log_shares - log_shares.max()), rng.random(count))
        rows, free = np.tile(given, (count, 1)), np.flatnonzero(np.isnan(values[0]))
        for part, marginal, place in sources:
            own = np.flatnonzero((chosen >= 0) & (chosen < len(part.means)))
            if len(own):
                law = marginal.conditionals(place)
                rows[own] = self._with_levels(rows[own], part, chosen[own], rng)
                rows[own] = self._with_numbers(rows[own], part, chosen[own], free, law, rng)
            chosen -= len(part.means)
        return rows

    def _with_levels(
        self, rows: Floats, part: Part, components: Indices, rng: np.random.Generator
    ) -> Floats:
        """Fills the gaps that come out at a level. Those in a remainder stay gaps."""
        groups = _groups(components[:, None])
        for column, coding in enumerate(self.codings):
            if coding.level_count and np.isnan(rows[0, column]):
                levels = np.append(coding.levels, [np.nan] * coding.has_axis)
                for own in groups:
                    shares = np.exp(part.log_shares[column][components[own[0]], : len(levels)])
                    rows[own, column] = levels[_choose(shares, rng.random(len(own)))]
        return rows

    def _with_numbers(
        self,
        rows: Floats,
        part: Part,
        components: Indices,
        axes: Indices,
        law: tuple[Floats, Floats, int],
        rng: np.random.Generator,
    ) -> Floats:
        """Fills the other gaps. Rows beyond the limits are drawn again, and at last mirrored."""
        (means, roots, freedom), columns = law, self._columns[axes]
        low, high = np.array([self._axes[axis].limits for axis in axes]).reshape(-1, 2).T
        wanted, values = np.isnan(rows[:, columns]), np.empty((len(rows), len(axes)))
        again = np.arange(len(rows))
        for _ in range(_REDRAWS):
            drawn = rng.normal(size=(len(again), len(axes)))
            drawn *= np.sqrt(freedom / rng.chisquare(freedom, (len(again), 1)))
            for own in _groups(components[again, None]):
                component = components[again[own[0]]]
                drawn[own] = means[component] + drawn[own] @ roots[component].T
            for rank, axis in enumerate(axes):
                drawn[:, rank] = self._axes[axis].unbent(part.warps[axis].inverse(drawn[:, rank]))
            values[again] = drawn
            again = again[(((drawn < low) | (drawn > high)) & wanted[again]).any(axis=1)]
            if not len(again):
                break
        values[again] = (2 * values[again].clip(low, high) - values[again]).clip(low, high)
        for column, own, drawn in zip(columns, wanted.T, values.T, strict=True):
            rows[own, column] = self.codings[column].rounded(drawn[own])
        return rows

    def _encode(self, rows: Floats) -> tuple[Floats, Indices, Floats]:
        pairs = zip(self.codings, rows.clip(-_FARTHEST, _FARTHEST).T, strict=True)
        values, codes, log_factors = zip(*itertools.starmap(Coding.encode, pairs), strict=True)
        on_axes = np.transpose(values)[:, self._columns]
        return on_axes, np.transpose(codes), np.sum(log_factors, axis=0)

    def _copies(self, values: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Places and log factors whose terms add up to the density of rows with the same gaps.

        They lie over the steps of whole numbers, and a turn apart along angles.
        """
        steps = np.array([each.counted_step for each in self._axes])
        cuts = {axis: each.cut for axis, each in enumerate(self._axes) if each.cut is not None}
        known = [axis for axis in cuts if not np.isnan(values[0, axis])]
        most = len(cuts) if len(cuts) <= _MOST_JOINT_ANGLES else 1
        turnings = (
            some for size in range(most + 1) for some in itertools.combinations(known, size)
        )
        for turned, shift in itertools.product(turnings, range(self._shifts)):
            ranks = (shift + np.cumsum(steps > 0) - 1) % self._shifts
            places = values + ((ranks + 0.5) / self._shifts - 0.5) * steps
            log_factors = np.full(len(values), -np.log(self._shifts))
            for axis in turned:
                places[:, axis] += np.where(values[:, axis] < cuts[axis] + TURN / 2, TURN, -TURN)
            for axis, coding in enumerate(self._axes):
                places[:, axis], log_slopes = coding.bent(places[:, axis])
                log_factors += log_slopes
            yield places, log_factors

    def _read_parts(self, stored: list[dict[str, int]], arrays: Arrays) -> Iterator[Part]:
        axes, start = len(self._axes), 0
        first, second = np.tril_indices(axes)
        level_ends = np.cumsum([each.level_count for each in self.codings])
        for each in stored:
            own = slice(start, start := start + each["size"])
            knots, ends = (arrays[f"warp{each['warp']}_{name}"] for name in ("knots", "ends"))
            triangles = arrays["scales"][own]
            scales = np.empty((len(triangles), axes, axes))
            scales[:, first, second] = scales[:, second, first] = triangles
            yield Part(
                [Warp(some) for some in np.split(knots, ends)[:-1]],
                arrays["log_weights"][own],
                arrays["means"][own],
                scales,
                np.split(arrays["log_shares"][own], level_ends[:-1], axis=1),
                each["freedom"],
            )


def _groups(keys: Any) -> list[Indices]:
    """The positions of equal rows."""
    if not keys.size:
        return [np.arange(len(keys))] if len(keys) else []
    order = np.lexsort(keys.T)
    return np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1)


def _choose(shares: Floats, levels: Floats) -> Indices:
    ends = shares.cumsum()
    return np.asarray(ends[:-1].searchsorted(levels * ends[-1], "right"))


def _log_sum(terms: Floats) -> Floats:
    most = terms.max(axis=0)
    return np.asarray(most + np.log(np.exp(np.maximum(terms - most, -100)).sum(axis=0)))
