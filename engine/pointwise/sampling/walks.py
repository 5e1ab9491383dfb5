"""Algorithm 2: hit-and-run walks from the generators, inside their cells."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices, round_up
from engine.functions.base import RadialKernel
from engine.pointwise.sampling.enclosures import Enclosures
from engine.pointwise.volumes.device_generators import DeviceGenerators
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.directions import orthonormal_bases
from engine.threads import blocks
from kernels.layout import LEAF
from kernels.walking import Course, Walks

_DIRECTIONS = 128
_CLOSE = 2.0**-10  # of a generator's distance from the centre


class WalkState(DeviceState):
    """Also holds what samples need: the directions that walks take, and balls round the cells."""

    @cached_property
    def enclosures(self) -> Enclosures:
        return Enclosures(self)

    @cached_property
    def course(self) -> Course:
        return _course_of(self.on_device, self.seed)


def _course_of(on_device: DeviceGenerators, seed: int) -> Course:
    generators, dimensions = on_device.generators, on_device.generators.dimensions
    rng = np.random.default_rng([seed, dimensions, 1])
    sigma = orthonormal_bases(rng, round_up(_DIRECTIONS, dimensions), dimensions)
    points = on_device.scaled(generators.order)
    if generators.bounds is None:
        return Course(on_device.device, points, sigma, None, sigma)
    # First along the caller's own columns: from a corner of a box, few other ways lead inside.
    axes = generators.transform.push(np.eye(dimensions))
    sigma = np.vstack([axes / np.linalg.norm(axes, axis=1, keepdims=True), sigma])
    moves = on_device.moves(sigma)
    moves[:dimensions] *= np.eye(dimensions)  # the rest is rounding
    return Course(on_device.device, points, sigma, generators.bounds.kind, moves)


def walk(
    on_device: DeviceGenerators,
    course: Course,
    function: RadialKernel,
    cells: Indices,
    bandwidths: Floats,
    steps: int,
    leaves: int,
    rng: np.random.Generator,
) -> Floats:
    """Where a walk in each of `cells` ends, as an offset from its generator.

    Only the generators of the nearest `leaves` bound it.
    """
    generators = on_device.generators
    offsets = np.empty((len(cells), generators.dimensions))
    seeds = rng.integers(1, 2**31, (len(cells), 4))
    is_close = _has_close_neighbour(on_device, cells)
    launch = int(on_device.device.tests_per_second / (16 * steps * (LEAF * leaves + 1000)))
    for precise in (False, True):
        members = np.flatnonzero(is_close == precise)
        for batch in blocks(len(members), min(on_device.points.batch, max(launch, 64))):
            at = members[batch]
            walks = Walks(
                own=on_device.position[cells[at]],
                distances=on_device.distances(cells[at]),
                law=function.law,
                freedom=function.freedom,
                bandwidths=bandwidths[at] / on_device.unit,
                gaps=None if generators.bounds is None else on_device.gaps(cells[at]),
                seeds=seeds[at],
                precise=precise,
            )
            offsets[at] = course.walk(walks, steps, leaves) * on_device.unit
    return offsets


def _has_close_neighbour(on_device: DeviceGenerators, cells: Indices) -> NDArray[np.bool_]:
    distinct, which = np.unique(cells, return_inverse=True)
    generators = on_device.generators
    squares = generators.neighbours(generators.points[distinct], 1, distinct)[1]
    limits = _CLOSE * on_device.unit * np.linalg.norm(on_device.scaled(distinct), axis=1)
    return np.asarray((squares < limits[:, None] ** 2).any(axis=1))[which]
