"""Launches the screen that settles most proposals of a rejection sampler."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from kernels.layout import Floats, Indices
from kernels.tree import Tree

_ROUNDING = 2.0**-22
LEEWAY = _ROUNDING
"""How far a proposal that is INSIDE may move, as a share of its distance from its generator."""
_FARTHEST = 1e18


class Verdict(IntEnum):
    """As in nearest.cl."""

    INSIDE = 0
    UNSURE = 1
    OUTSIDE = 2


def screen(
    tree: Tree, proposals: Floats, own: Indices, distances: Floats, runs: Indices
) -> NDArray[np.int32]:
    """Whether `proposals`, at `distances` from their `own` generators, are nearest to those.

    `runs` are where runs of them start, and their end. In each run, all after the first that is not
    OUTSIDE count as OUTSIDE.
    """
    device, count = tree.device, len(proposals)
    sizes = np.sqrt(np.einsum("ij,ij->i", proposals, proposals))
    rounding = _ROUNDING * (2 * sizes + (tree.dimensions + 2) * distances)
    low = np.where(sizes < _FARTHEST, np.clip(distances - rounding, 0, _FARTHEST), 0)
    high = np.clip(distances + 2 * rounding, 1 / _FARTHEST, _FARTHEST)
    verdicts = device.integers(np.full(count, Verdict.OUTSIDE))
    device.each(
        device.kernel("nearest", "screen"),
        len(runs) - 1,
        1,
        *tree.arguments,
        device.floats(np.clip(proposals, -_FARTHEST, _FARTHEST)),
        device.floats(np.column_stack([low**2, high**2, np.minimum(rounding, _FARTHEST)])),
        *(device.integers(own), device.integers(runs), len(runs) - 1, verdicts),
    )
    found = device.read_integers(verdicts, count)
    found[(found == Verdict.INSIDE) & (sizes + high >= _FARTHEST)] = Verdict.UNSURE
    return found
