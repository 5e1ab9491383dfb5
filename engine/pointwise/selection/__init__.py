"""`auto`: the transform, estimator, kernel and bandwidth with the best held-out likelihood."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from engine.data.affine import free_parameters
from engine.data.moments import Moments
from engine.data.validation_set import ValidationSet
from engine.devices import Device
from engine.errors import UnfitError
from engine.options import Options, TransformName
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.generators import Generators
from engine.pointwise.selection.choices import choice_of, generators_of, scott_deviation
from engine.pointwise.selection.climbing import climb
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.summary import Candidate, Choice, Search

_TIE = 0.002  # nats: a later candidate must win by more
_MOST_COLUMNS_TO_WHITEN = 1024


def search(device: Device, moments: Moments, options: Options) -> tuple[Generators, Choice, Search]:
    best: tuple[Candidate, Generators] | None = None
    candidates, held_out = [], 0
    for transform in _transforms(moments, options):
        generators = generators_of(moments, transform, options)
        validation = ValidationSet(generators.table, generators.bounds, options.seed)
        state = DeviceState(device, generators, _rays(generators), options.seed + 1)
        held = LeaveOneOut(
            state, validation.left_out, generators.transform.forward(validation.rows)
        )
        for candidate in _candidates(options, transform, held, validation):
            candidates.append(candidate)
            if best is None or candidate.score > best[0].score + _TIE:
                best, held_out = (candidate, generators), len(validation.left_out)
    if best is None:
        raise UnfitError("No bandwidth gives every held-out row a density. Give one as a number.")
    winner, generators = best
    candidates.sort(key=lambda each: (each is not winner, -each.score))
    scores = {each.estimator: each.score for each in reversed(candidates)}
    choice = Choice(**winner.model_dump(include=set(Choice.model_fields)))
    return generators, choice, Search(held_out=held_out, scores=scores, candidates=candidates)


def _transforms(moments: Moments, options: Options) -> list[TransformName]:
    if options.transform is not None:
        return [options.transform]
    rows, columns = moments.table.rows.shape
    if columns == 1 or rows < 4:
        return ["none"]
    can_whiten = 2 * columns < rows and columns <= _MOST_COLUMNS_TO_WHITEN
    whitened: list[TransformName] = ["whiten"] if can_whiten and moments.fills_space else []
    return ["none", "standardize", *whitened]


def _rays(generators: Generators) -> int:
    return {1: 32, 2: 128, 3: 256}.get(generators.dimensions, 512)


def _candidates(
    options: Options, transform: TransformName, held: LeaveOneOut, validation: ValidationSet
) -> Iterator[Candidate]:
    generators = held.generators
    # The transform has seen the held-out rows, which flatters it by about this much (Akaike).
    learnt = free_parameters(transform, generators.dimensions) / generators.table.effective_size
    shift = generators.row_map.per_row(np.full(len(validation.rows), -learnt), validation.rows)
    nearest = np.median(held.squares) / generators.dimensions
    deviation = float(np.sqrt(np.sqrt(nearest) * scott_deviation(generators)))
    for name in _estimators(options):
        kind = ESTIMATORS[name]
        for variant in kind.variants(options):
            choice = choice_of(options, name, variant, transform)
            estimator = kind(generators, choice)
            first = estimator.bandwidth_like(deviation) if kind.takes_bandwidth else None
            if found := climb(
                choice, partial(estimator.score_bandwidths, held), validation.weights, first, shift
            ):
                yield found


def _estimators(options: Options) -> list[str]:
    if options.estimator != "auto":
        return [options.estimator]
    return [name for name, kind in ESTIMATORS.items() if kind.objection(options) is None]
