"""Launches the projection of all generators on a chunk of directions, and keeps recent tables."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary, ref

from kernels.layout import BRANCH, DIRECTION_STEP, LEAF, ceil_div, level_starts, round_up
from kernels.points import Points
from kernels.rays import Directions

if TYPE_CHECKING:
    from kernels.device import Buffer, Device

_MOST_DIRECTIONS = 4096


@dataclass
class Projections:
    """project.cl gives the layouts."""

    table: Buffer
    ranges: Buffer
    nodes: int
    made_from: tuple[ref[Points], ref[Directions]]
    middles: Buffer | None = None
    """The projections of the tree's centres, once a cast has needed them."""


# Tables are the largest things on a device, so all of its models share one budget for them.
_TABLES: WeakKeyDictionary[Device, list[Projections]] = WeakKeyDictionary()


def table_fits(device: Device, generators: int) -> bool:
    """Whether even the fewest directions keep to the budget."""
    return _most_directions(device, generators) > 0


def directions_that_fit(device: Device, generators: int) -> int:
    """How many directions one table of projections may hold."""
    return min(max(_most_directions(device, generators), DIRECTION_STEP), _MOST_DIRECTIONS)


def _most_directions(device: Device, generators: int) -> int:
    steps = device.shape.table_bytes // (4 * round_up(generators, BRANCH) * DIRECTION_STEP)
    return steps * DIRECTION_STEP


def kept_projections(points: Points, directions: Directions) -> Projections | None:
    made_from = ref(points), ref(directions)
    tables = _TABLES.get(points.device, [])
    return next((each for each in tables if each.made_from == made_from), None)


def project(points: Points, directions: Directions) -> Projections:
    """Valid until the next call for other points or directions on the same device."""
    if kept := kept_projections(points, directions):
        return kept
    device = points.device
    starts = [start - points.padded for start in level_starts(points.count)[1:]]
    nodes = starts[-1] + LEAF + 1  # odd, so that the columns do not share a set of a CPU's cache
    table, ranges = _room(points, points.padded * directions.padded, 2 * nodes * directions.padded)
    children = points.padded // LEAF
    device.each_ray(
        device.kernel("project"),
        children,
        directions.padded,
        *(points.high, points.padded, directions.sigma, directions.padded, points.dimensions),
        *(table, nodes, ranges),
    )
    for below, above in pairwise(starts):
        device.each_ray(
            device.kernel("project", "merge_ranges"),
            ceil_div(children, LEAF),
            directions.padded,
            *(ranges, nodes, directions.padded, below, children, above),
        )
        children = ceil_div(children, LEAF)
    _TABLES[device].append(Projections(table, ranges, nodes, (ref(points), ref(directions))))
    return _TABLES[device][-1]


def _room(points: Points, table_floats: int, range_floats: int) -> tuple[Buffer, Buffer]:
    """Other points' tables all go. Of these points', the latest go first, so that those of the
    first rounds of rays, which every cell needs, stay from shard to shard."""
    device = points.device
    tables = _TABLES.setdefault(device, [])
    budget = device.shape.table_bytes - 4 * table_floats
    while tables and (
        any(each.made_from[0]() is not points or each.made_from[1]() is None for each in tables)
        or sum(each.table.size for each in tables) > budget
    ):
        spare = tables.pop()
        fits = spare.table.size >= 4 * table_floats and spare.ranges.size >= 4 * range_floats
        if fits and spare.table.size <= 8 * table_floats:  # fresh pages cost as much as projecting
            return spare.table, spare.ranges
        del spare
    return device.empty(table_floats), device.empty(range_floats)
