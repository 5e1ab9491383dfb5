"""Settles most proposals on the device, so that the host checks only the doubtful ones."""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices
from engine.pointwise.volumes.device_generators import DeviceGenerators
from kernels.screening import Verdict, screen


def verdicts(
    on_device: DeviceGenerators, cells: Indices, offsets: Floats, runs: Indices | None = None
) -> NDArray[np.int32]:
    """Whether `offsets` from the generators `cells` lie in those cells, and in the bounds.

    Where `runs` number the proposals, in order, only each run's first hopeful one is judged.
    """
    generators, found = on_device.generators, np.full(len(cells), Verdict.OUTSIDE, np.int32)
    runs = np.arange(len(cells)) if runs is None else runs
    inside: slice | NDArray[np.bool_] = slice(None)
    if generators.bounds is not None:
        inside = generators.bounds.contains(generators.displaced(cells, offsets))
        cells, offsets, runs = cells[inside], offsets[inside], runs[inside]
    if len(cells):
        starts = np.flatnonzero(np.diff(runs, prepend=-1, append=-1))
        scaled = offsets / on_device.unit
        distances = np.sqrt(np.einsum("ij,ij->i", scaled, scaled))
        proposals, own = on_device.scaled(cells) + scaled, on_device.position[cells]
        found[inside] = screen(on_device.tree, proposals, own, distances, starts)
    return found
