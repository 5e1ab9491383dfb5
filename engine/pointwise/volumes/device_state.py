"""What a device holds for one set of generators. Each part is made when it is first needed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from engine.arrays import Singles
from engine.pointwise.generators import Generators
from engine.pointwise.volumes.caster import Caster
from engine.pointwise.volumes.device_generators import DeviceGenerators
from engine.pointwise.volumes.directions import ray_directions, round_sizes
from engine.pointwise.volumes.neighbours import Neighbours
from engine.pointwise.volumes.origins import Origins

if TYPE_CHECKING:
    from kernels.device import Device


@dataclass(eq=False)
class DeviceState:
    device: Device
    generators: Generators
    rays: int
    seed: int
    gram: Singles | None = None
    tolerance: float | None = None
    """The error of a log volume at which a cell stops casting. With None, all cast all `rays`."""
    _casters: dict[int, Caster] = field(default_factory=dict, init=False)

    @cached_property
    def on_device(self) -> DeviceGenerators:
        return DeviceGenerators(self.device, self.generators, self.gram)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.on_device)

    @cached_property
    def _origins(self) -> Origins:
        return Origins(self.on_device)

    @property
    def caster(self) -> Caster:
        """The rays that every cell casts."""
        return next(self.rounds())

    def rounds(self) -> Iterator[Caster]:
        """Together they have all the rays."""
        sizes = [self.rays // 2] if self.tolerance is None else round_sizes(self.rays // 2)
        for turn, size in enumerate(sizes):
            if turn not in self._casters:
                sigma = ray_directions(size, self.generators.dimensions, self.seed, turn)
                self._casters[turn] = Caster(self._origins, sigma)
            yield self._casters[turn]
