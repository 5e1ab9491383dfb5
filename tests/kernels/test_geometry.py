"""Launches at a million rows fill real GPUs and keep to their limits. No kernel runs."""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from kernels.casting import Factors, cast_plain, cast_pruned
from kernels.device import Device
from kernels.in_reach import InReach
from kernels.layout import BRANCH, round_up
from kernels.points import Points
from kernels.projections import directions_that_fit, project
from kernels.rays import Directions, Reach
from kernels.shapes import MB, gpu_shape
from kernels.tree_casting import Shells, TreeCast

ROWS, COLUMNS = 1_000_000, 10
MOST_GROUP, MOST_SECOND_AXIS = 256, 65535  # AMD's work-group, and NVIDIA's grid


class Gpu(NamedTuple):
    gigabytes: int
    units: int


GPUS = {
    "NVIDIA T4": Gpu(16, 40),
    "NVIDIA L4": Gpu(24, 58),
    "NVIDIA A100": Gpu(80, 108),
    "AMD Radeon RX 7900 XTX": Gpu(24, 96),
    "AMD Instinct MI210": Gpu(64, 104),
}


class Recorder(Device):
    """Notes buffers and launches. OpenCL promises one buffer a quarter of the memory."""

    def __init__(self, gpu):
        self.memory = gpu.gigabytes * 1000 * MB
        self.shape = gpu_shape(self.memory, self.memory // 4, gpu.units)
        self.sizes, self.groups = [], {}

    def kernel(self, program, name=None, **constants):
        return name or program

    def empty(self, floats):
        self.sizes.append(4 * floats)
        return SimpleNamespace(size=4 * floats)

    def _upload(self, array):
        return self.empty(array.size)

    def read(self, buffer, *shape, start=0):
        return np.zeros(shape, np.float32)

    def launch(self, kernel, size, group, *arguments):
        across, down = np.divide(size, group)
        assert across.is_integer()
        assert down.is_integer()
        assert np.prod(group) <= MOST_GROUP
        assert down <= MOST_SECOND_AXIS
        self.groups[kernel] = across * down

    def local(self, floats):
        return None


def reach_of(directions, cells):
    return Reach(directions, np.zeros(cells), np.empty(0), np.zeros(cells + 1, int))


@pytest.mark.parametrize("count", [128, 2560])
@pytest.mark.parametrize("gpu", GPUS.values(), ids=GPUS)
def test_a_batch_fills_the_device(gpu, count):
    device = Recorder(gpu)
    points = Points(device, np.zeros((1, COLUMNS)))
    points.count, points.padded = ROWS, round_up(ROWS, BRANCH)
    count = min(count, directions_that_fit(device, ROWS))
    directions = Directions(device, np.ones((count, COLUMNS)))
    table, cells = project(points, directions), np.arange(points.batch)
    distances = points.distances(np.zeros((len(cells), COLUMNS)))
    factors = Factors(points, distances, cells, cells, np.zeros(len(cells)))
    for cast in (cast_plain, cast_pruned):
        cast(table, factors, reach_of(directions, len(cells)))
    tree = SimpleNamespace(device=device, arguments=(), dimensions=COLUMNS, count=ROWS)
    InReach(tree, cells, np.ones(len(cells)))
    cells = np.arange(device.shape.cells_a_launch(count))
    TreeCast(tree, table, cells, cells).down(reach_of(directions, len(cells)))
    cells = cells[: device.shape.rows_a_launch(ROWS // 16)]
    Shells(TreeCast(tree, table, cells, cells)).widen(cells, reach_of(directions, len(cells)), 32)

    heavy = ("distances", "factors", "cast_tiles", "shortlist", "cast_pruned")
    heavy += ("in_reach", "cast_tree", "horizon", "cast_near")
    assert min(device.groups[name] for name in heavy) >= 4 * gpu.units, device.groups
    assert max(device.sizes) <= device.memory // 4
    assert sum(device.sizes) <= 0.6 * device.memory
