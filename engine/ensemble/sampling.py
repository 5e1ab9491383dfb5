"""Samples, perhaps given some columns, and fixed draws that complete rows with gaps."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.arrays import Flags, Floats, Indices
from engine.data.warps import Warp
from engine.ensemble.average import Average
from engine.ensemble.codings import Coding
from engine.ensemble.conditionals import (
    choose,
    conditional,
    conditionals,
    roots_of,
    student_noise,
    times,
)
from engine.ensemble.encoding import Encoding
from engine.ensemble.posterior import Posterior, in_batches

_REDRAWS = 12
_COMPLETIONS = 6


class _Students(NamedTuple):
    """One part's components, along the axes that are to be drawn."""

    warp: Warp
    means: Floats
    roots: Floats
    freedom: int
    log_shares: Floats


class Source:
    """Draws rows in which the `given` columns have the given values."""

    def __init__(self, average: Average, given: Mapping[int, float]) -> None:
        self.encoding, self.row = average.encoding, row_of(average, given)
        posterior = Posterior(average, self.row)
        free = np.isnan(posterior.encoded.points.values[0])
        self.axes = np.flatnonzero(free).tolist()
        self.parts, weights = list[_Students](), list[Floats]()
        for (warp, mixture), own, points, components in posterior.split:
            if not len(own):
                continue
            if free.all() or not free.any():
                marginal = mixture if free.all() else mixture.marginal(np.flatnonzero(free))
                law = marginal.means[components], marginal.roots[components], marginal.freedom
            else:
                values = posterior.encoded.warped(warp)[0].values[points]
                _, means, scales, freedom = conditional(mixture, values, components)
                law = means, roots_of(scales), freedom
            self.parts.append(_Students(warp.take(self.axes), *law, mixture.log_shares[components]))
            weights.append(posterior.weights[own])
        self.ends = np.concatenate(weights).cumsum()

    def draw(self, count: int, rng: np.random.Generator, *, rounds: bool = True) -> Floats:
        chosen = self.ends[:-1].searchsorted(rng.random(count) * self.ends[-1], "right")
        rows, start = self.row.repeat(count, axis=0), 0
        for part in self.parts:
            own = np.flatnonzero((chosen >= start) & (chosen < start + len(part.means)))
            rows[own] = self._draw(part, chosen[own] - start, rng)
            start += len(part.means)
        return _as_in_table(self.encoding, rows, np.isnan(self.row)) if rounds else rows

    def _draw(self, part: _Students, components: Indices, rng: np.random.Generator) -> Floats:
        rows = self.row.repeat(len(components), axis=0)
        _draw_levels(self.encoding, rows, part.log_shares, components, rng.random(rows.shape))
        columns = [self.encoding.axis_columns[axis] for axis in self.axes]
        codings = [self.encoding.codings[column] for column in columns]
        low, high = np.array([coding.limits for coding in codings]).reshape(-1, 2).T
        wanted, values = np.isnan(rows[:, columns]), np.empty((len(rows), len(columns)))
        again = np.arange(len(rows))
        for _ in range(_REDRAWS):
            noise = student_noise(len(again), len(columns), part.freedom, rng)
            images = part.means[components[again]] + times(part.roots, components[again], noise)
            values[again] = drawn = _values(codings, part.warp.inverse(images))
            again = again[(((drawn < low) | (drawn > high)) & wanted[again]).any(axis=1)]
            if not len(again):
                break
        # What is still outside is mirrored, since clipping would pile it on the limits.
        inside = values[again].clip(low, high)
        values[again] = (2 * inside - values[again]).clip(low, high)
        rows[:, columns] = np.where(wanted, values, rows[:, columns])
        return rows


def row_of(average: Average, given: Mapping[int, float]) -> Floats:
    """(1, columns), with a gap wherever nothing is given."""
    row = np.full((1, len(average.encoding.codings)), np.nan)
    row[0, list(given)] = list(given.values())
    return row


def comparable_scores(average: Average, rows: Floats) -> Floats:
    """Log densities, where a row with gaps has the mean over a few ways to complete it.

    Every row takes the same random numbers, so that no score depends on the other rows.
    """
    scores, holed = np.empty(len(rows)), np.isnan(rows).any(axis=1)
    scores[~holed] = average.log_density(rows[~holed])

    def score(some: Floats) -> Floats:
        each = average.log_density_here(_completions(average, some))
        return np.asarray(each.reshape(-1, _COMPLETIONS).mean(axis=1))

    if holed.any():
        scores[holed] = np.concatenate(in_batches(average, rows[holed], score))
    return scores


def _completions(average: Average, rows: Floats) -> Floats:
    encoding, encoded = average.encoding, average.encoding.encode(rows)
    strata = (np.arange(_COMPLETIONS) + 0.5) / _COMPLETIONS
    table = np.random.default_rng(0).permuted(np.tile(strata[:, None], rows.shape[1]), axis=0)
    levels, terms = np.tile(table, (len(rows), 1)), average.log_terms(encoded)
    chosen = choose(terms, np.tile(strata, (len(rows), 1))).ravel()
    owners = np.arange(len(rows)).repeat(_COMPLETIONS)
    whole, columns = rows[owners], np.array(encoding.axis_columns, np.int64)
    codings = [encoding.codings[column] for column in columns]
    for (warp, mixture), own, points, components in average.split(owners, chosen):
        some, images = whole[own], encoded.warped(warp)[0].values[points]
        _draw_levels(encoding, some, mixture.log_shares, components, levels[own])
        for at, law in conditionals(mixture, images.copy(), components):
            noise = special.ndtri(levels[own[at, None], columns[law.axes]])
            images[at[:, None], law.axes] = law.moved(noise / special.ndtri(strata).std())
        values = _values(codings, warp.inverse(images))
        some[:, columns] = np.where(np.isnan(some[:, columns]), values, some[:, columns])
        whole[own] = some
    return whole


def _draw_levels(
    encoding: Encoding, rows: Floats, log_shares: Floats, components: Indices, levels: Floats
) -> None:
    """Fills the gaps that come out at a level. Those in a remainder stay gaps."""
    for column in encoding.level_columns:
        coding, holed = encoding.codings[column], np.flatnonzero(np.isnan(rows[:, column]))
        used, ranks = np.unique(components[holed], return_inverse=True)
        shares = np.exp(log_shares[used, encoding.levels_of(column)])
        ends = (shares if coding.has_axis else shares[:, :-1]).cumsum(axis=1)
        # One search serves all components, once each has its own stretch of the line.
        line = ends / ends[:, -1:] + np.arange(len(used))[:, None]
        found = line.ravel().searchsorted(ranks + levels[holed, column], "right")
        codes = (found - ranks * ends.shape[1]).clip(0, ends.shape[1] - 1)
        rows[holed, column] = np.array([*coding.levels, np.nan])[codes]


def _values(codings: list[Coding], places: Floats) -> Floats:
    for axis, coding in enumerate(codings):
        if coding.walls:
            places[:, axis] = coding.at(places[:, axis])
    return places


def _as_in_table(encoding: Encoding, rows: Floats, drawn: Flags) -> Floats:
    for column in encoding.axis_columns:
        coding, values = encoding.codings[column], rows[:, column]
        if drawn[0, column]:
            is_level = np.isin(values, coding.levels)
            rows[:, column] = np.where(is_level, values, coding.rounded(values))
    return rows
