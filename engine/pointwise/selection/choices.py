"""From options to generators and a choice, with Scott's rule for the bandwidth."""

import math

import numpy as np

from engine.data.affine import fit_affine
from engine.data.bounds import bounds_of
from engine.data.moments import Moments
from engine.data.weighted_rows import WeightedRows
from engine.errors import UnfitError
from engine.functions.student import DEFAULT_FREEDOM
from engine.options import Options, TransformName
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.estimators.base import Variant
from engine.pointwise.generators import Generators
from engine.summary import Choice


def generators_of(moments: Moments, name: TransformName, options: Options) -> Generators:
    generators = Generators.of(moments.table, fit_affine(name, moments), bounds_of(options.bounds))
    if generators.count == 1:
        check_one_generator(options)
    return generators


def check_one_generator(options: Options) -> None:
    needs_spread = options.estimator != "vde" and isinstance(options.bandwidth, str)
    if needs_spread or options.local_bandwidth or options.transform not in (None, "none"):
        raise UnfitError(
            "The data has no spread: all of its rows that have weight are the same. "
            "Give a number as the bandwidth, with no transform and no local bandwidth."
        )


def as_asked(moments: Moments, options: Options) -> tuple[Generators, Choice]:
    """The choice where there is nothing to search for: what is unsaid is the paper's."""
    kind, transform = ESTIMATORS[options.estimator], options.transform or "none"
    generators = generators_of(moments, transform, options)
    kernel = kind.variants(options.model_copy(update={"local_bandwidth": False}))[0][0]
    choice = choice_of(options, kind.name, (kernel, bool(options.local_bandwidth)), transform)
    if options.bandwidth == "scott":
        choice.bandwidth = kind(generators, choice).bandwidth_like(scott_deviation(generators))
    elif options.bandwidth != "auto":
        choice.bandwidth = options.bandwidth
    return generators, choice


def choice_of(
    options: Options, estimator: str, variant: Variant, transform: TransformName
) -> Choice:
    """With the bandwidth still to be filled in."""
    kernel, is_local = variant
    freedom = options.degrees_of_freedom or DEFAULT_FREEDOM
    return Choice(
        estimator=estimator,
        kernel=kernel,
        degrees_of_freedom=freedom if kernel == "student" else None,
        local_bandwidth=is_local,
        transform=transform,
        bandwidth=None,
    )


def scott_deviation(generators: Generators) -> float:
    """Scott's rule, N^(−1/(n+4)), times the root of the columns' mean variance."""
    table = generators.table
    deviations = Moments(
        WeightedRows(generators.scaling(generators.points), table.weights, table.counts)
    )
    spread = generators.scaling.unit * math.sqrt(np.mean(deviations.deviations**2))
    return float(spread * table.effective_size ** (-1 / (generators.dimensions + 4)))
