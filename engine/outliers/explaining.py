"""Small ensembles that say which values of a row are surprising, without having seen that row."""

import zlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.arrays import Flags, Floats, Indices, ceil_div
from engine.data.schema import modelled
from engine.data.warps import WarpKind, fit_warp
from engine.density import FitInput, Reason
from engine.ensemble.average import Average, Part
from engine.ensemble.conditionals import completed
from engine.ensemble.describing import encoding_of, spreads_of
from engine.ensemble.members import Settings, fit_member, rough_member
from engine.ensemble.mixture import Mixture
from engine.ensemble.reasons import reasons
from engine.ensemble.stacking import stack
from engine.outliers.sampling import draw_rows, keys_of

FOLDS = 3

_WIDEST = 64  # columns that are explained together
_ROWS = 4096
_LEFT_OUT = 0.03  # of the rows: the oddest, which no ensemble is fitted to
_COMMON = 5  # copies, from which a row that is not among the oddest is ordinary by its number
_WARPS: tuple[WarpKind, ...] = ("linear", "asinh")
_EVEN_SHARE = 0.02  # of the weight: what all members have alike, for the sake of the tails
_SIZES = (1, 3, 9, 27)
_MOST_VALUES = 1 << 20  # in one member's scales, were all groups put together
_MOST_REASONS = 3
_FALSE_REASONS = 0.01  # about how many a row gets after its first, where there are several groups


def column_groups(columns: int) -> list[Indices]:
    """Runs of columns. Each has its own ensembles, so cost grows in step with a table's width."""
    return np.array_split(np.arange(columns), ceil_div(columns, _WIDEST))


def fit_explainer(given: FitInput, scores: Floats, group: Indices, fold: int) -> Average:
    """An ensemble for a group of columns, whose members saw ordinary rows outside the fold."""
    rows, weights = _ordinary_rows(given, scores)
    is_common, in_fold = _is_common(rows, weights), _folds_of(rows) == fold
    is_seen, is_scored = is_common | ~in_fold | in_fold.all(), is_common | in_fold
    rows, rng = rows[:, group], np.random.default_rng([given.options.seed, 3, group[0], fold])
    schema = given.schema and tuple(modelled(given.schema)[at] for at in group)
    encoding = encoding_of(rows[is_seen], schema)
    points = encoding.coded(rows[is_seen])[0]
    points.values[:] += spreads_of(encoding, rows) * rng.uniform(-0.5, 0.5, points.values.shape)

    most = min(len(rows) / (12 + 3 * len(group)), _MOST_VALUES / given.rows.shape[1] / len(group))
    sizes, members = [size for size in _SIZES if size <= max(most, 1)], list[list[Part]]()
    has_gaps, seen_weights = np.isnan(points.values).any(), weights[is_seen]
    for kind in _WARPS:
        warp = fit_warp(kind, points.values, seen_weights)
        seen = points._replace(values=warp.forward(points.values)), seen_weights, encoding.levels
        start = completed(rough_member(*seen, rng), seen[0], rng) if has_gaps else None
        mixtures = (fit_member(*seen, Settings(size, steps=4), rng, start) for size in sizes)
        members.append([Part(warp, each) for each in mixtures])

    shares = np.full((len(_WARPS), len(sizes)), 1 / len(_WARPS) / len(sizes))
    if is_scored.any():
        held_out = encoding.encode(rows[is_scored])
        log_densities = np.array([each.log_density(held_out) for some in members for each in some])
        best = stack(log_densities, weights[is_scored]).reshape(shares.shape)
        shares = (1 - _EVEN_SHARE) * best + _EVEN_SHARE * shares
    parts = (
        Part(some[0].warp, Mixture.joined([each.mixture for each in some], own))
        for some, own in zip(members, shares.tolist(), strict=True)
    )
    return Average(encoding, tuple(parts))


def explain(explainers: Sequence[Average], rows: Floats) -> list[list[Reason]]:
    """`explainers` has each group's folds in turn."""
    found: list[list[Reason]] = [[] for _ in rows]
    groups, folds = column_groups(rows.shape[1]), _folds_of(rows)
    for index, explainer in enumerate(explainers):
        group, own = groups[index // FOLDS], np.flatnonzero(folds == index % FOLDS)
        for row, some in zip(
            own, reasons(explainer, rows[own][:, group]) if len(own) else [], strict=True
        ):
            found[row] += [each._replace(column=int(group[each.column])) for each in some]
    return found if len(groups) == 1 else [_strongest(each, rows.shape[1]) for each in found]


def _strongest(found: list[Reason], columns: int) -> list[Reason]:
    found = sorted(found, key=lambda each: each.p_value)[:_MOST_REASONS]
    return found[:1] + [each for each in found[1:] if each.p_value <= _FALSE_REASONS / columns]


def _folds_of(rows: Floats) -> Indices:
    """By a row's values, so that its repeats share its fold."""
    return np.array([zlib.crc32(key) % FOLDS for key in keys_of(rows)])


def _ordinary_rows(given: FitInput, scores: Floats) -> tuple[Floats, Floats]:
    """Rows, and their weights counted in rows."""
    rng = np.random.default_rng([given.options.seed, 2])
    drawn = draw_rows(len(scores), given.weights, _ROWS, rng)
    left_out = min(int(np.ceil(_LEFT_OUT * len(drawn))), len(drawn) - 1)
    limit = np.sort(scores[drawn])[-1 - left_out]
    kept, times = np.unique(drawn[scores[drawn] <= limit], return_counts=True)
    return given.rows[kept], np.asarray(times * min(_size(given) / len(drawn), 1.0), float)


def _is_common(rows: Floats, weights: Floats) -> Flags:
    keys, copies = keys_of(rows), Counter[bytes]()
    for key, weight in zip(keys, weights, strict=True):
        copies[key] += round(weight)
    return np.array([copies[key] >= _COMMON for key in keys])


def _size(given: FitInput) -> float:
    """How many rows the table stands for. Weights that are all whole numbers are counts."""
    weights = given.weights
    if weights is None:
        return len(given.rows)
    return float(np.count_nonzero(weights) if (weights % 1).any() else weights.clip(0, 1e9).sum())
