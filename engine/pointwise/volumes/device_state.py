"""What a device holds for one set of generators. Each part is made when it is first needed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from engine.arrays import Singles
from engine.pointwise.generators import Generators
from engine.pointwise.volumes.caster import Caster
from engine.pointwise.volumes.device_generators import DeviceGenerators
from engine.pointwise.volumes.directions import ray_directions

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

    @cached_property
    def on_device(self) -> DeviceGenerators:
        return DeviceGenerators(self.device, self.generators, self.gram)

    @cached_property
    def caster(self) -> Caster:
        sigma = ray_directions(self.rays // 2, self.generators.dimensions, self.seed)
        return Caster(self.on_device, sigma)
