"""Fits members to a training set, and cuts lists of such work into shards."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.warps import Warp, WarpKind, fit_warp
from engine.devices import Device
from engine.ensemble.average import Part
from engine.ensemble.conditionals import completed
from engine.ensemble.device_expectation import expecter_on
from engine.ensemble.members import fit_member, rough_member
from engine.ensemble.points import GAP, Points
from engine.ensemble.recipes import WARPS, Recipe
from engine.ensemble.training_set import ALL, TrainingSet
from engine.threads import quiet_blas

_WARP_ROWS = 1 << 15
_ROUGH_ROWS = 4096
_SHARD_SECONDS = 0.7
_UNDECIDED = 0.1  # of an axis's variance


class Job(NamedTuple):
    """One member to fit."""

    recipe: Recipe
    fold: int
    """Whose rows it does not see."""
    number: int
    """It picks the tessellation, together with the warp, the size and the fold."""


class Trainer:
    """What it gives depends on the training set and the job alone."""

    def __init__(self, device: Device, training: TrainingSet) -> None:
        quiet_blas()
        self._training, self._expecter = training, expecter_on(device)
        self._warps: dict[tuple[WarpKind, int], Warp] = {}
        self._rough: dict[int, Part] = {}

    def member(self, job: Job, *, is_final: bool) -> Part:
        (recipe, fold, number), levels = job, self._training.encoding.levels
        rng = self._rng(13, fold, number, recipe.size, WARPS.index(recipe.warp))
        warp = self.warp(recipe.warp, fold)
        units, weights = self._training.sample(fold, recipe.most_rows(is_final=is_final), rng)
        points, start = self._training.points(units, rng), None
        if np.isnan(points.values).any():
            rough = self._rough_member(fold)
            guess = completed(rough.mixture, _warped(points, rough.warp), rng)
            start = _warped(Points.of(rough.warp.inverse(guess)), warp).values
        points = _warped(points, warp)
        mixture = fit_member(points, weights, levels, recipe.settings, rng, start, self._expecter)
        return Part(warp, mixture)

    def warp(self, kind: WarpKind, fold: int) -> Warp:
        """Each fold has its own, or those with many knots would seem better than they are."""
        if (kind, fold) not in self._warps:
            rng = self._rng(14, fold)
            units, weights = self._training.sample(fold, _WARP_ROWS, rng)
            points = self._training.points(units, rng)
            warp = fit_warp(kind, points.values, weights)
            if kind == "quantile" and points.codes.size:
                # Quantiles close the space between groups, whose rows would then pass for others'.
                plain = self.warp("asinh", fold)
                sources = [plain if each else warp for each in _are_decided(_warped(points, plain))]
                warp = Warp.of([source.take([at]).knots for at, source in enumerate(sources)])
            self._warps[kind, fold] = warp
        return self._warps[kind, fold]

    def distinct_warps(self) -> list[WarpKind]:
        """Those that differ on this table. With no positive column, `log` is `asinh`."""
        return list({self.warp(kind, 0).knots.tobytes(): kind for kind in WARPS[::-1]}.values())

    def cuts(self, jobs: Sequence[Job], *, is_final: bool) -> list[int]:
        """Where each shard's jobs start, and where the last one's end."""
        units, axes = len(self._training.units), len(self._training.encoding.axis_columns)
        cuts, seconds = [0], 0.0
        for index, (recipe, *_) in enumerate(jobs):
            more = recipe.seconds(min(units, recipe.most_rows(is_final=is_final)), axes)
            if index and seconds + more > _SHARD_SECONDS:
                cuts.append(index)
                seconds = 0
            seconds += more
        return [*cuts, len(jobs)]

    def _rough_member(self, fold: int) -> Part:
        """It makes the first guess at the gaps, on a warp that keeps amounts positive."""
        if fold not in self._rough:
            rng, warp = self._rng(15, fold), self.warp("log", fold)
            units, weights = self._training.sample(fold, _ROUGH_ROWS, rng)
            points = _warped(self._training.points(units, rng), warp)
            mixture = rough_member(points, weights, self._training.encoding.levels, rng)
            self._rough[fold] = Part(warp, mixture)
        return self._rough[fold]

    def _rng(self, stream: int, fold: int, *more: int) -> np.random.Generator:
        return np.random.default_rng([self._training.seed, stream, fold - ALL, *more])


def _are_decided(points: Points) -> list[bool]:
    """For each axis, whether one category accounts for nearly all of its variance."""

    def is_decided(values: Floats, codes: Indices) -> bool:
        known = ~np.isnan(values) & (codes != GAP)
        values, ranks = values[known].clip(-5, 5), np.unique(codes[known], return_inverse=True)[1]
        means = np.bincount(ranks, values) / np.bincount(ranks)
        rest, spare = np.sum((values - means[ranks]) ** 2), len(values) - len(means)
        return bool(spare and rest < _UNDECIDED * spare * values.var())

    return [any(is_decided(axis, each) for each in points.codes.T) for axis in points.values.T]


def _warped(points: Points, warp: Warp) -> Points:
    return points._replace(values=warp.forward(points.values).clip(-1e9, 1e9))
