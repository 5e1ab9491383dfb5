"""Volumes of cells, from as many rays as each of them needs."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.functions.base import RadialKernel
from engine.pointwise.volumes.accumulator import Cast, MassAccumulator
from engine.pointwise.volumes.caster import Caster, CastRequest, Path
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.pointwise.volumes.masses import mass_table
from engine.pointwise.volumes.near import cast_near
from kernels.casting import Tally

_GAPLESS = 3  # dimensions in which evenly spread rays miss no part of a cell
_STRETCH = 1.5  # how much longer than the longest so far a ray that is still to come may be
_NEIGHBOURS = {1: 12, 2: 32, 3: 96}  # by dimension: enough to enclose most cells
_WORTH_ENCLOSING = 1024, 256  # generators, directions


class Volumes(NamedTuple):
    log_volume: Floats
    standard_error: Floats
    effective_rays: Floats
    longest: Floats
    """The longest radius."""
    directions: Indices


def enclosing_neighbours(state: DeviceState) -> int:
    """How many neighbours to try before any path, or 0 where that would not pay."""
    generators, directions = _WORTH_ENCLOSING
    is_worth = state.generators.count >= generators and state.caster.directions >= directions
    return _NEIGHBOURS.get(state.generators.dimensions, 0) if is_worth else 0


def measure_volumes(
    state: DeviceState,
    function: RadialKernel,
    own: Indices,
    left_out: Indices,
    bandwidths: Floats,
    path: Path,
    tally: Tally | None = None,
) -> Volumes:
    """Of the cells `own`, each without its generator `left_out`."""
    scaled = bandwidths / state.on_device.unit

    def measure(members: Indices, neighbours: Indices | None = None) -> Volumes:
        sums = MassAccumulator(function, scaled[None, members], state.tolerance)
        cells = CastRequest(own[members], left_out[members], sums.floor[0])

        def cast(caster: Caster, some: Indices) -> Iterator[Cast]:
            if neighbours is not None:
                return caster.against(cells[some], neighbours[some])
            if path != "near":
                return caster.against_all(cells[some], path, tally)
            widths, tolerance = scaled[members[some]], state.tolerance or 0
            return cast_near(caster, cells[some], function, widths, tolerance, tally)

        errors, directions = _cast_in_rounds(state, sums, cast)
        log_mean = sums.log_total()[0] - np.log(2 * directions)
        log_volume = function.log_masses(bandwidths[members]) + log_mean
        longest = state.on_device.unit / sums.least
        return Volumes(log_volume, errors, sums.effective_rays()[0], longest, directions)

    every, generators = np.arange(len(own)), state.generators
    if not (count := enclosing_neighbours(state)):
        return measure(every)
    # No wall is nearer than half its generator's distance, so a cell whose rays all end
    # within half the distance of the last neighbour is settled.
    near, squares = generators.neighbours(generators.points[own], count, left_out)
    found = measure(every, near)
    unsure = np.flatnonzero(2.001 * found.longest > np.sqrt(squares[:, -1]))
    for column, exact in zip(found, measure(unsure), strict=True):
        column[unsure] = exact
    return found


def _cast_in_rounds(
    state: DeviceState,
    sums: MassAccumulator,
    casts: Callable[[Caster, Indices], Iterator[Cast]],
) -> tuple[Floats, Indices]:
    """Each cell's standard error, and how many directions it took.

    Scatter cannot show a long ray that has not come yet. So a cell stops only if one more ray,
    longer than all so far, would not move its volume by more than the tolerance either.
    """
    active = np.arange(len(sums.least))
    errors, directions, so_far = np.empty(len(active)), np.zeros_like(active), 0
    for caster in state.rounds():
        for cast in casts(caster, active):
            sums.add(cast._replace(members=active[cast.members]))
        directions[active] = so_far = so_far + caster.directions
        errors[active] = sums.standard_error(active, so_far)[0]
        doubts = np.maximum(errors[active], sums.share_of_one_more(active, _STRETCH)[0])
        if not (active := active[doubts > (state.tolerance or 0)]).size:
            break
    return errors, directions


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
