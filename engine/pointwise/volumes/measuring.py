"""Volumes of cells, by the cheapest exact way."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.base import RadialKernel
from engine.pointwise.volumes.accumulator import Cast, MassAccumulator
from engine.pointwise.volumes.caster import Caster, CastRequest, enclosing_neighbours
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.pointwise.volumes.masses import mass_table

_GAPLESS = 3  # dimensions in which evenly spread rays miss no part of a cell


def measure_volumes(
    caster: Caster,
    function: RadialKernel,
    own: Indices,
    left_out: Indices,
    bandwidths: Floats,
    *,
    pruned: bool,
) -> Floats:
    """Rows of ln Vol, its standard error, the effective rays and the longest radius."""
    generators, unit = caster.on_device.generators, caster.on_device.unit
    scaled = bandwidths[None] / unit
    cells = CastRequest(own, left_out, MassAccumulator(function, scaled).floor[0])
    found, unsure = np.empty((4, len(own))), np.arange(len(own))

    def add_up(members: Indices, casts: Iterable[Cast]) -> None:
        accumulator = MassAccumulator(function, scaled[:, members])
        for cast in casts:
            accumulator.add(cast)
        log_mean = accumulator.log_total()[0] - np.log(2 * caster.directions)
        found[0, members] = function.log_masses(bandwidths[members]) + log_mean
        found[1, members] = accumulator.standard_error(caster.directions)[0]
        found[2, members] = accumulator.effective_rays()[0]
        found[3, members] = unit / accumulator.least

    if count := enclosing_neighbours(generators):
        # No wall is nearer than half its generator's distance, so a cell whose rays all end
        # within half the distance of the last neighbour is settled.
        near, squares = generators.neighbours(generators.points[own], count, left_out)
        add_up(unsure, caster.against(cells, near))
        unsure = np.flatnonzero(2.001 * found[3] > np.sqrt(squares[:, -1]))
    add_up(unsure, caster.against_all(cells[unsure], pruned=pruned))
    return found


def held_out_volumes(held: LeaveOneOut, function: RadialKernel, bandwidths: Floats) -> Floats:
    """ln Vol of the held-out points' cells, for `bandwidths` (trials, held).

    Where a few long rays carry a volume, most ray sets miss them, and the likelihood comes out too
    high. So the ray through the held-out point counts as one more. If the cell reaches far that
    way, it shows; and with that ray the estimate is a proper density, whose score cannot profit.
    """
    accumulator = MassAccumulator(function, bandwidths / held.state.on_device.unit)
    for cast in held.casts:
        accumulator.add(cast)
    log_total, rays = accumulator.log_total(), 2 * held.state.caster.directions
    if function.dimensions > _GAPLESS:
        log_radii = -np.log(np.maximum(held.inverse_radii * bandwidths, 1e-300))
        log_total = np.logaddexp(log_total, mass_table(function).look_up(log_radii)[0])
        rays += 1
    return np.asarray(function.log_masses(bandwidths) + log_total - np.log(rays))
