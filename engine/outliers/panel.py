"""Scores rows by many small members, each fitted to so few rows that no group hides itself.

A score has two parts. One is how odd the row is as a whole: the mean of the members' log densities,
and of its distances in coarse tessellations. The other is how odd its worst column is, by the
members that have that column, since in a wide table one wrong value hardly moves a mean.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Indices
from engine.data.schema import Schema
from engine.ensemble.conditionals import conditionals
from engine.ensemble.members import Settings, fit_member
from engine.ensemble.mixture import Mixture
from engine.ensemble.points import GAP, Points
from engine.outliers.columns import Columns, Subset
from engine.outliers.sampling import draw_rows, keys_of, spread_over_steps
from engine.outliers.shares import with_tested_shares
from engine.outliers.tessellations import Tessellations
from engine.outliers.views import View

_POOL = 4096  # rows, from which all members draw theirs
_TYPICAL_ROWS = 1024  # of the pool, which set the scale of the scores
_TRIMMED = 0.02  # of the pool: the farthest rows, which no member is fitted to

_ROWS = (64, 256)
_SIZES = (3, 9)
_WIDTHS = (4, 8, 16)
_IS_LOGARITHMIC = (False, False, True)
_FEWEST_MEMBERS = 72
_GENERATORS = (4, 16, 64) * 16
_ROUGH_GENERATORS = (4, 4, 8, 8) * 6

_GAP_COST = 0.5  # nats, by which a normal's values fall short of its peak on average
_TRUST_IF_SEEN = 0.01  # not 0, since a row that is often repeated is seen by all
_ORDINARY_SHARE = 0.97  # of rows, whose worst column adds nothing


class _Member(NamedTuple):
    is_logarithmic: bool
    subset: Subset
    mixture: Mixture

    def costs(self, points: Points) -> Floats:
        """Minus the log density. A gap costs what an ordinary value would have cost there."""
        mixture, points = self.mixture, self.subset.of(points)
        gaps, unknown = np.isnan(points.values), points.codes == GAP
        holed = np.flatnonzero(gaps.any(axis=1) | unknown.any(axis=1))
        costs = _GAP_COST * gaps.sum(axis=1)
        if len(holed):
            likeliest = mixture.log_terms(points.take(holed)).argmax(axis=1)
            for some, law in conditionals(mixture, points.values[holed], likeliest):
                points.values[holed[some, None], law.axes] = law.means
            if unknown.any():
                terms, levels = np.exp(mixture.log_shares) * mixture.log_shares, self.subset.levels
                entropies = -np.add.reduceat(terms, levels.cumsum() - levels, axis=1)
                costs[holed] += np.vecdot(entropies[likeliest], unknown[holed])
        return np.asarray(costs - mixture.log_density(points))


class Panel:
    """A function of the table and the seed alone, so each worker can fit its own."""

    def __init__(
        self, rows: Floats, weights: Floats | None, schema: Schema | None, seed: int
    ) -> None:
        rng = np.random.default_rng([seed, 0])
        pool = rows[draw_rows(len(rows), weights, _POOL, rng)]
        half = (len(rows) if weights is None else int(np.count_nonzero(weights))) // 2
        self._columns = Columns(schema, pool)
        points = self._columns.split(pool)
        self._views = [View(points.values, is_logarithmic=each) for each in (False, True)]

        def some(among: Indices, count: int) -> Indices:
            return rng.choice(among, max(min(count, half, len(among)), 1), replace=False)

        everyone = np.arange(len(pool))
        rough = Tessellations(points, [some(everyone, count) for count in _ROUGH_GENERATORS])
        nearest_first = np.argsort(rough.distances(points).mean(axis=0), kind="stable")
        kept = nearest_first[: len(pool) - int(_TRIMMED * len(pool))]

        viewed = self._viewed(points._replace(values=spread_over_steps(points.values, rng)))
        samples, self._members = list[Indices](), list[_Member]()
        for view, chosen, size, count in _designs(self._columns.count, rng):
            subset, sample = Subset(self._columns, chosen), some(kept, count)
            settings = Settings(min(size, len(sample) // 6 or 1), freedom=2, steps=3, ridge=1e-3)
            own = subset.of(viewed[view])
            seen = own.take(sample)
            mixture = fit_member(seen, np.ones(len(sample)), subset.levels, settings, rng)
            mixture = with_tested_shares(mixture, own, subset.levels)
            self._members.append(_Member(view, subset, mixture))
            samples.append(sample)
        generators = [some(kept, count) for count in _GENERATORS]
        self._tessellations = Tessellations(points, generators)
        self._remember(pool, samples + generators)
        self._set_scale(pool[:_TYPICAL_ROWS])

    def scores(self, rows: Floats) -> Floats:
        """Higher is odder, and 0 is typical."""
        verdicts = self._verdicts(*self._costs(rows))
        densities, distances, linear, logarithmic = (verdicts - self._origins) / self._spreads
        # Only orders of magnitude count in full, or a skewed column's tail would drown the errors.
        whole = np.arcsinh(densities + distances)
        return np.asarray(whole + np.arcsinh(linear.clip(0)) + 3 * logarithmic.clip(0))

    def _remember(self, pool: Floats, samples: list[Indices]) -> None:
        """Notes who saw which rows. A row's repeats share its place, and the last is any other."""
        keys = keys_of(pool)
        self._places = {key: place for place, key in enumerate(keys)}
        places = np.array([self._places[key] for key in keys])
        self._unseen = np.ones((len(samples), len(pool) + 1), bool)
        for unseen, sample in zip(self._unseen, samples, strict=True):
            unseen[places[sample]] = False

    def _set_scale(self, rows: Floats) -> None:
        costs, unseen = self._costs(rows)
        counted = unseen | ~unseen.any(axis=1, keepdims=True)
        self._centres = np.nanmedian(np.where(counted, costs, np.nan), axis=1, keepdims=True)
        verdicts = self._verdicts(costs, unseen)
        self._origins = np.median(verdicts, axis=1, keepdims=True)
        self._spreads = np.abs(verdicts - self._origins).mean(axis=1, keepdims=True).clip(1e-3)
        self._origins[2:] = np.quantile(verdicts[2:], _ORDINARY_SHARE, axis=1, keepdims=True)

    def _viewed(self, points: Points) -> list[Points]:
        return [points._replace(values=view.of(points.values)) for view in self._views]

    def _costs(self, rows: Floats) -> tuple[Floats, Flags]:
        """(members + tessellations, n) twice: how odd each finds a row, and if it never saw it."""
        points = self._columns.split(rows)
        viewed = self._viewed(points)
        costs = [member.costs(viewed[member.is_logarithmic]) for member in self._members]
        places = [self._places.get(key, -1) for key in keys_of(rows)]
        return np.vstack([costs, self._tessellations.distances(points)]), self._unseen[:, places]

    def _verdicts(self, costs: Floats, unseen: Flags) -> Floats:
        """(4, n): by linear members; by tessellations; of the worst column, in each view."""
        trust = np.where(unseen, 1, _TRUST_IF_SEEN)
        excess, count = (costs - self._centres) * trust, len(self._members)
        is_linear = np.array([not member.is_logarithmic for member in self._members])
        chosen = [member.subset.chosen for member in self._members]
        pairs = np.concatenate(chosen), np.arange(count).repeat([len(each) for each in chosen])
        uses = sparse.csr_array((np.ones(len(pairs[0])), pairs))

        def means(voters: Any) -> Floats:  # with one vote for 0, to steady those that have few
            return np.asarray(voters @ excess[:count] / (voters @ trust[:count] + 1))

        return np.array(
            [
                means(is_linear * 1.0),
                excess[count:].sum(axis=0) / trust[count:].sum(axis=0),
                means(uses * is_linear).max(axis=0),
                means(uses * ~is_linear).max(axis=0),
            ]
        )


def nanoseconds_a_row(columns: int) -> float:
    """About what `Panel.scores` costs on one core."""
    return 500.0 * _member_count(columns) + 1000.0 * columns


def _member_count(columns: int) -> int:
    """Enough that even in the widest table each column is in a member of each view."""
    return max(_FEWEST_MEMBERS, min(2 * columns, 3 * _FEWEST_MEMBERS), columns // 3)


def _designs(columns: int, rng: np.random.Generator) -> Iterator[tuple[bool, Indices, int, int]]:
    """Each member's view, columns, size and number of rows. Columns are dealt out evenly."""
    kinds = itertools.cycle(itertools.product(_ROWS, _SIZES, _WIDTHS, _IS_LOGARITHMIC))
    uses = {view: np.zeros(columns) for view in _IS_LOGARITHMIC}
    for rows, size, width, view in itertools.islice(kinds, _member_count(columns)):
        chosen = np.argsort(uses[view] + rng.random(columns))[:width]
        uses[view][chosen] += 1
        yield view, chosen, size, rows
