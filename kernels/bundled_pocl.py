"""Lets the PoCL wheel compile on processors that came out after it, such as AMD's Zen 5.

Its LLVM calls such a processor `generic`, and then refuses that name as a target. This version has
no setting for the name, and the wheel has no later one, so the name is changed in memory.
"""

from __future__ import annotations

import ctypes

from kernels.opencl import cl

_NAME_OFFSET = 640  # of `llvm_cpu` in that one build's `struct _cl_device_id`
_UNKNOWN, _AVX2 = b"generic", b"haswell"  # of one length


def name_the_processor(handle: cl.Device) -> None:
    """Only for a device of the wheel, before its first build. The known answers test the result."""
    if not handle.version.endswith(f"x86_64-unknown-linux-gnu-{_UNKNOWN.decode()}"):
        return
    name = ctypes.c_void_p.from_address(handle.int_ptr + _NAME_OFFSET).value
    if name and ctypes.string_at(name) == _UNKNOWN:
        ctypes.memmove(name, _AVX2, len(_AVX2))
