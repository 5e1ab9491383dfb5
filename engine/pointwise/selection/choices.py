"""From options to a choice, with Scott's rule for the bandwidth."""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Indices
from engine.data.moments import Moments
from engine.errors import UnfitError
from engine.functions.student import DEFAULT_FREEDOM
from engine.options import Options, TransformName
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.estimators.base import Variant
from engine.pointwise.generators import Generators
from engine.summary import Choice


def check_one_generator(options: Options) -> None:
    needs_spread = options.estimator != "vde" and isinstance(options.bandwidth, str)
    if needs_spread or options.local_bandwidth or options.transform not in (None, "none"):
        raise UnfitError(
            "The data has no spread: all of its rows that have weight are the same. "
            "Give a number as the bandwidth, with no transform and no local bandwidth."
        )


def as_asked(generators: Generators, transform: TransformName, options: Options) -> Choice:
    """The choice where there is nothing to search for: what is unsaid is the paper's."""
    kind = ESTIMATORS[options.estimator]
    kernel = kind.variants(options.model_copy(update={"local_bandwidth": False}))[0][0]
    choice = choice_of(options, kind.name, (kernel, bool(options.local_bandwidth)), transform)
    if options.bandwidth == "scott":
        choice.bandwidth = kind(generators, choice).bandwidth_like(scott_deviation(generators))
    elif options.bandwidth != "auto":
        choice.bandwidth = options.bandwidth
    return choice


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


def scott_deviation(generators: Generators, some: Indices | None = None) -> float:
    """Scott's rule, N^(−1/(n+4)), times the root of the columns' mean variance among `some`."""
    table = generators.table
    scaled = replace(table, rows=generators.scaling(generators.points))
    deviations = Moments(scaled if some is None else scaled.take(some))
    spread = generators.scaling.unit * math.sqrt(np.mean(deviations.deviations**2))
    return float(spread * table.effective_size ** (-1 / (generators.dimensions + 4)))
