"""PyOpenCL, loaded on first use, so that a process that opens no device loads no driver."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["cl"]


class _OnFirstUse:
    def __getattr__(self, name: str) -> object:
        value = vars(self)[name] = getattr(import_module("pyopencl"), name)
        return value


if TYPE_CHECKING:
    import pyopencl as cl
else:
    cl = _OnFirstUse()
