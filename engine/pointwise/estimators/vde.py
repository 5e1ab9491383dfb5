"""The classical Voronoi estimator, flat in each cell: a ball kernel that covers the bounds."""

from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.functions.ball import BallKernel
from engine.functions.base import RadialKernel
from engine.options import Box, Options
from engine.pointwise.estimators.base import Variant
from engine.pointwise.estimators.cvde import Cvde
from engine.pointwise.volumes.leave_one_out import LeaveOneOut


class Vde(Cvde):
    name = "vde"
    takes_bandwidth = False

    @classmethod
    def objection(cls, options: Options) -> str | None:
        if options.kernel or options.bandwidth != "auto" or options.local_bandwidth:
            return "vde is flat in each cell, so it takes no kernel and no bandwidth: use cvde"
        bounds = options.bounds
        if bounds is None or (isinstance(bounds, Box) and None in bounds.lower + bounds.upper):
            return "vde needs bounds closed on every side, or its outer cells have no volume"
        return None

    @cached_property
    def function(self) -> RadialKernel:
        return BallKernel(self.generators.dimensions)

    @cached_property
    def bandwidth(self) -> float:
        assert self.generators.bounds is not None
        return 1.001 * self.generators.transform.longest_push(self.generators.bounds.extents)

    @classmethod
    def variants(cls, options: Options) -> list[Variant]:
        return [(None, False)]

    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        return super().score_bandwidths(held, np.full_like(bandwidths, self.bandwidth))
