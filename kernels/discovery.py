"""Finds the OpenCL devices of this machine and ranks them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from kernels.opencl import cl

_USE_A_GPU = "A GPU is much faster: install its vendor's OpenCL driver."
_USE_THE_SYSTEM_DRIVER = (
    "This is the PoCL that comes with cvde. The system's own is faster (on Debian and Ubuntu, "
    "the package pocl-opencl-icd), and a GPU with its vendor's OpenCL driver much more so."
)


@dataclass(frozen=True)
class DeviceInfo:
    key: str
    """`platform:device`, by position."""
    name: str
    kind: Literal["gpu", "cpu"]
    driver: str
    bundled: bool
    """Whether the driver is the PoCL wheel."""

    @property
    def advice(self) -> str | None:
        """How to get a faster device."""
        if self.kind == "gpu":
            return None
        return _USE_THE_SYSTEM_DRIVER if self.bundled else _USE_A_GPU

    def handle(self) -> cl.Device:
        platform, device = map(int, self.key.split(":"))
        return cl.get_platforms()[platform].get_devices()[device]


def list_devices() -> list[DeviceInfo]:
    """All devices, best first: GPUs, then the system's CPU drivers, then the PoCL wheel."""
    found = [
        DeviceInfo(
            key=f"{p}:{d}",
            name=device.name.strip(),
            kind="cpu" if device.type & cl.device_type.CPU else "gpu",
            driver=f"{platform.name.strip()} {device.driver_version}",
            bundled="PoCL 3.0-rc2" in platform.version,
        )
        for p, platform in enumerate(_platforms())
        for d, device in enumerate(_devices(platform))
    ]
    return sorted(found, key=lambda info: (info.kind != "gpu", info.bundled))


def _platforms() -> list[cl.Platform]:
    try:
        return list(cl.get_platforms())
    except cl.Error:  # OpenCL reports "none" as an error
        return []


def _devices(platform: cl.Platform) -> list[cl.Device]:
    try:
        return list(platform.get_devices())
    except cl.Error:
        return []
