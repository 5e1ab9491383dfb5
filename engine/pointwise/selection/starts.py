"""Where a fit starts: the table with its options, and a rule of thumb for the bandwidth."""

import math
from dataclasses import dataclass

import numpy as np

from engine.data import validation
from engine.data.affine import fit_affine
from engine.data.bounds import bounds_of
from engine.data.moments import Moments
from engine.data.weighted_rows import WeightedRows
from engine.functions.student import DEFAULT_FREEDOM
from engine.options import EstimatorName, Options, TransformName
from engine.pointwise.estimators.base import Variant
from engine.pointwise.generators import Generators
from engine.summary import Choice


@dataclass(frozen=True)
class Start:
    moments: Moments
    options: Options

    def generators(self, name: TransformName) -> Generators:
        transform, bounds = fit_affine(name, self.moments), bounds_of(self.options.bounds)
        generators = Generators.of(self.moments.table, transform, bounds)
        if generators.count == 1:
            validation.check_one_generator(self.options)
        return generators


def choice_of(
    options: Options, estimator: EstimatorName, variant: Variant, transform: TransformName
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
