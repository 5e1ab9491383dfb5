"""The path "near": a cell meets the leaves round it, twice as many each time, until it settles.

Far generators can only shorten long rays, where F hardly grows any more. Leaving them out makes a
volume a little too large, so this path is taken only under a tolerance.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats, ceil_div
from engine.functions.base import RadialKernel
from engine.pointwise.volumes.accumulator import Cast, MassAccumulator
from engine.pointwise.volumes.caster import Caster, CastRequest
from engine.pointwise.volumes.masses import mass_table
from kernels.casting import Tally
from kernels.layout import LEAF
from kernels.tree_casting import Shells

SETTLED = 1 / 8
"""The share of the tolerance by which a doubling may still change a log volume."""
_FIRST_LEAVES = 32
_OUT_OF_SIGHT = np.log(2)  # the most of ln F that may lie beyond the nearest unseen wall


def cast_near(
    caster: Caster,
    cells: CastRequest,
    function: RadialKernel,
    bandwidths: Floats,
    tolerance: float,
    tally: Tally | None,
) -> Iterator[Cast]:
    """`bandwidths` are in the device's unit."""
    every = ceil_div(caster.on_device.generators.count, LEAF)
    nearest_horizons = 2 * mass_table(function).saturation(_OUT_OF_SIGHT) * bandwidths
    most = caster.on_device.device.shape.rows_a_launch(every + LEAF)
    for members, tree_cast, reach in caster.tree_casts(cells, tally, most):
        shells, rows, leaves = Shells(tree_cast), np.arange(len(members)), _FIRST_LEAVES
        before = np.full(len(rows), np.inf)
        while rows.size:
            inner, at = shells.horizons[rows], members[rows]
            shells.widen(rows, reach, leaves)
            outer, least = shells.horizons[rows], reach.least()
            sums = MassAccumulator(function, bandwidths[None, at], tolerance)
            sums.add(Cast(np.arange(len(rows)), reach, least))
            now = sums.log_total()[0]
            is_done = (before - now < SETTLED * tolerance) & (outer > inner)
            is_done = is_done & (outer >= nearest_horizons[at]) | (leaves >= every)
            if is_done.any():
                done, reach = reach.split(is_done)
                yield Cast(at[is_done], done, least[is_done])
            rows, before, leaves = rows[~is_done], now[~is_done], 2 * leaves
