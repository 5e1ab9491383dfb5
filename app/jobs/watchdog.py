"""Notices a device that hangs or is lost. Only a new process helps then, so the worker exits."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from engine.devices import Device

_INCREMENT = "__kernel void increment(__global float *value) { value[0] += 1.0f; }"


def device_fault(device: Device) -> str | None:
    """Why the device can no longer add 1 and 1, if it cannot."""
    try:
        value = device.floats([1])
        device.launch(device.build(_INCREMENT, [])["increment"], (1, 1), (1, 1), value)
        (found,) = device.read(value, 1)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return None if found == 2 else f"it makes {found} of 1 + 1"


class Watchdog:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._deadline: float | None = None

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._deadline = time.monotonic() + self._seconds
        try:
            yield
        finally:
            self._deadline = None

    @property
    def is_overdue(self) -> bool:
        deadline = self._deadline
        return deadline is not None and time.monotonic() > deadline
