"""Rules out proposals on the device, so that the host checks only the hopeful ones."""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices
from engine.pointwise.volumes.device_generators import DeviceGenerators
from kernels.screening import surely_outside


def hopeful(on_device: DeviceGenerators, cells: Indices, offsets: Floats) -> NDArray[np.bool_]:
    """Which `offsets` from the generators `cells` may lie in those cells."""
    generators, inside = on_device.generators, np.ones(len(cells), dtype=bool)
    if generators.bounds is not None:
        inside = generators.bounds.contains(generators.displaced(cells, offsets))
        cells, offsets = cells[inside], offsets[inside]
    if len(cells):
        scaled = offsets / on_device.unit
        distances = np.sqrt(np.einsum("ij,ij->i", scaled, scaled))
        proposals, own = on_device.scaled(cells) + scaled, on_device.position[cells]
        inside[inside] = ~surely_outside(on_device.points, proposals, own, distances)
    return inside
