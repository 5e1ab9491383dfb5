"""Generators left out one at a time, and what estimators need to score them without themselves."""

from functools import cached_property, partial

import numpy as np

from engine.arrays import Floats, Indices, ceil_div
from engine.pointwise.volumes.accumulator import Cast
from engine.pointwise.volumes.caster import CastRequest
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.paths import Paths

_PROBES = 16


class LeaveOneOut:
    """Each of `points` is scored by the generators other than its `left_out`."""

    def __init__(self, state: DeviceState, left_out: Indices, points: Floats) -> None:
        self.state, self.left_out, self.points = state, left_out, points
        self.generators = state.generators

    @cached_property
    def _nearest(self) -> tuple[Indices, Floats]:
        if np.array_equal(self.points, self.generators.points[self.left_out]):
            return self.state.neighbours.of(self.left_out, 1)
        return self.generators.neighbours(self.points, 1, self.left_out)

    @property
    def cell(self) -> Indices:
        return self._nearest[0][:, 0]

    @property
    def squares(self) -> Floats:
        return self._nearest[1][:, 0]

    @cached_property
    def log_rest(self) -> Floats:
        """ln of the weight that remains."""
        weights = self.generators.table.weights
        rest = 1 - weights
        rest[weights.argmax()] = np.delete(weights, weights.argmax()).sum()  # may be all but 0
        return np.asarray(np.log(rest[self.left_out]))

    @property
    def log_weight(self) -> Floats:
        """Of each point's cell, among those that remain."""
        return np.asarray(self.generators.log_weights[self.cell] - self.log_rest)

    @cached_property
    def local_scales(self) -> Floats:
        """The distance that a local bandwidth of each point's cell is a multiple of."""
        # Of two generators, only the one that was left out can tell a scale.
        without = [self.left_out] if self.generators.count > 2 else []
        return self.state.neighbours.local_scales(self.cell, *without)

    @cached_property
    def casts(self) -> list[Cast]:
        """All rays of the points' cells. They stay on the device, and serve every bandwidth."""
        cells = CastRequest(self.cell, self.left_out, np.zeros(len(self.cell)))
        caster, count = self.state.caster, len(self.cell)
        paths = Paths(caster, cells[np.arange(0, count, ceil_div(count, _PROBES))])
        path, _ = paths.cheapest(len(caster.chunks), caster.directions)
        return list(caster.against_all(cells, path))

    @cached_property
    def inverse_radii(self) -> Floats:
        """1 / l for the ray from each cell's generator through its point."""
        cast = partial(self.state.neighbours.inverse_radii, self.cell, left_out=self.left_out)
        return self.generators.inverse_radii(self.cell, self.points, cast)
