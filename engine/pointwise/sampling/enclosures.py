"""Balls that surely enclose cells in few dimensions, for samples where a kernel is far wider.

Cones of half-angle θ round a fixed set of axes cover all directions. In the cone round σ, the wall
u = 2 (q − p) / ‖q − p‖² keeps 1 / l above ⟨σ, u⟩ cos θ − ‖u‖ sin θ. Any few walls give a bound.
"""

import math
from functools import cache

import numpy as np
from scipy.spatial import ConvexHull

from engine.arrays import Floats, Indices, Singles
from engine.pointwise.volumes.device_state import DeviceState
from engine.threads import blocks

WALLS = {1: 8, 2: 20, 3: 40}
"""How many neighbours to heed, in each dimension that has enclosures."""
_AXES_IN_A_PLANE, _AXES_IN_SPACE = 64, 384
_ROUNDING = 1e-5  # of a wall, in float32
_BLOCK = 32  # cells


class Enclosures:
    def __init__(self, state: DeviceState) -> None:
        self._state, self._generators = state, state.generators
        self._radii = np.full(state.generators.count, np.nan)

    def radii(self, cells: Indices) -> Floats:
        """Round each generator; infinite where its neighbours prove nothing."""
        if (new := np.unique(cells[np.isnan(self._radii[cells])])).size:
            self._radii[new] = self._measure(new)
        return self._radii[cells]

    def _measure(self, cells: Indices) -> Floats:
        points, dimensions = self._generators.points, self._generators.dimensions
        near, squares = self._state.neighbours.of(cells, WALLS[dimensions])
        inverses, units = np.empty(len(cells)), np.sqrt(squares[:, -1])
        for block in blocks(len(cells), _BLOCK):
            gaps = points[near[block]] - points[cells[block], None]
            walls = np.concatenate([gaps, np.sqrt(squares[block, :, None])], axis=2)
            walls *= (2 * units[block, None] / squares[block])[..., None]
            inverses[block] = (walls.astype(np.float32) @ _cones(dimensions)).max(1).min(1)
        radii = np.full(len(cells), np.inf)
        np.divide(units, inverses, out=radii, where=inverses > 0)
        return radii


@cache
def _cones(dimensions: int) -> Singles:
    """Columns of σ cos θ and then −sin θ."""
    axes, cosine = _axes(dimensions), 1.0
    if dimensions > 1:  # the direction farthest from all axes is the normal of a facet
        cosine = -ConvexHull(axes).equations[:, -1].max()
    sines = np.full(len(axes), math.sqrt(1 - cosine**2) + _ROUNDING)
    return np.vstack([cosine * axes.T, -sines]).astype(np.float32)


def _axes(dimensions: int) -> Floats:
    if dimensions == 1:
        return np.array([[1.0], [-1.0]])
    if dimensions == 2:
        angles = np.linspace(0, 2 * math.pi, _AXES_IN_A_PLANE, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    heights = (2 * np.arange(_AXES_IN_SPACE) + 1) / _AXES_IN_SPACE - 1
    turns, rings = math.pi * (3 - math.sqrt(5)) * np.arange(len(heights)), np.sqrt(1 - heights**2)
    return np.column_stack([rings * np.cos(turns), rings * np.sin(turns), heights])
