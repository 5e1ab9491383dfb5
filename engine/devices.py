"""Chooses a device that gives right answers, and opens it."""

import subprocess
import sys

from engine.errors import NoDeviceError
from engine.threads import quiet_blas
from kernels.device import Device
from kernels.discovery import DeviceInfo, list_devices
from kernels.tuning import tune

__all__ = [
    "Device",
    "DeviceInfo",
    "benchmark",
    "choose_device",
    "fault_of",
    "list_devices",
    "matching_devices",
    "open_device",
]

_CHECK_SECONDS = 300
_INSTALL = (
    "Install your GPU's OpenCL driver, or a driver for the CPU "
    "(on Debian and Ubuntu, the package pocl-opencl-icd)."
)


def matching_devices(wanted: str | None) -> list[DeviceInfo]:
    """The devices that have this key, kind or part of a name, best first. There is at least one."""
    found = list_devices()
    if not found:
        raise NoDeviceError(f"There is no OpenCL device. {_INSTALL}")
    matching = [info for info in found if wanted is None or _matches(info, wanted)]
    if not matching:
        listed = "; ".join(f"{info.key} ({info.kind}, {info.name})" for info in found)
        raise NoDeviceError(f"No OpenCL device matches {wanted!r}. There are: {listed}.")
    return matching


def choose_device(wanted: str | None = None) -> tuple[DeviceInfo, list[str]]:
    """The best matching device that passes its check, and why any before it were passed over.

    A device that does not match is never taken in place of one that fails.
    """
    passed_over: list[str] = []
    for info in matching_devices(wanted):
        if (fault := fault_of(info)) is None:
            return info, passed_over
        passed_over.append(f"Device {info.key} ({info.name}) failed its check: {fault}")
    if wanted is None:
        raise NoDeviceError(" ".join(["No OpenCL device works.", *passed_over, _INSTALL]))
    raise NoDeviceError(
        " ".join([f"No OpenCL device that matches {wanted!r} works.", *passed_over])
    )


def fault_of(info: DeviceInfo) -> str | None:
    """Why the device fails its check against known answers, if it does."""
    try:
        _in_a_child("engine.device_check", info)
    except NoDeviceError as error:
        return str(error)
    return None


def benchmark(info: DeviceInfo) -> list[str]:
    """Lines that say what the device has, and how long it takes over some typical work."""
    return _in_a_child("engine.device_report", info).splitlines()


def open_device(info: DeviceInfo) -> Device:
    quiet_blas()
    device = Device(info)
    tune(device)
    return device


def _matches(info: DeviceInfo, wanted: str) -> bool:
    if wanted.lower() in ("cpu", "gpu") or (wanted.replace(":", "").isdigit() and ":" in wanted):
        return wanted.lower() in (info.kind, info.key)
    return wanted.lower() in info.name.lower()


def _in_a_child(module: str, info: DeviceInfo) -> str:
    """What the module prints for this device. A bad driver can take its process down."""
    command = [sys.executable, "-P", "-m", module, info.key]
    try:
        child = subprocess.run(command, capture_output=True, timeout=_CHECK_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise NoDeviceError(f"it gave no answer in {_CHECK_SECONDS} s.") from None
    if child.returncode < 0:
        needs = " The bundled driver needs a C toolchain (gcc) to link kernels." * info.bundled
        raise NoDeviceError(f"its driver crashed with signal {-child.returncode}.{needs}")
    if child.returncode:
        lines = child.stderr.decode(errors="replace").strip().splitlines()
        raise NoDeviceError(lines[-1][:300] if lines else "it gave no reason.")
    return child.stdout.decode(errors="replace")
