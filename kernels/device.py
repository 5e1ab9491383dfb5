"""An open device: builds each kernel once, moves arrays, and launches."""

from __future__ import annotations

import re
import time
import warnings
from collections.abc import Callable
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.bundled_pocl import name_the_processor
from kernels.discovery import DeviceInfo
from kernels.layout import Singles, ceil_div, round_up
from kernels.opencl import cl
from kernels.shapes import Shape, cpu_shape, gpu_shape

if TYPE_CHECKING:
    Buffer = cl.Buffer
    Argument = Buffer | cl.LocalMemory | int | float | None

_PAGE = 4096
_HUGE = 1 << 20  # floats


def source(name: str) -> str:
    """The text of `cl/<name>.cl`, with the files that it includes."""
    text = (files("kernels") / "cl" / f"{name}.cl").read_text(encoding="utf-8")
    return re.sub(r'#include "(\w+)\.cl"', lambda match: source(match[1]), text)


def program_of(text: str, shape: Shape, defines: list[str]) -> tuple[str, list[str]]:
    """What a compiler is given: the code and its options."""
    # The comments hold Greek letters, which OpenCL compilers need not accept.
    code = re.sub(r"//.*", "", source("lanes") + text)
    return code, ["-cl-std=CL1.2", "-cl-denorms-are-zero", "-w", *shape.defines(), *defines]


class Device:
    """Not thread-safe, and useless after a fork."""

    def __init__(self, info: DeviceInfo, shape: Shape | None = None) -> None:
        handle = info.handle()
        if info.bundled:
            name_the_processor(handle)
        self.info = info
        self.name = info.name
        self.shape = shape or (
            cpu_shape(handle.native_vector_width_float)
            if info.kind == "cpu"
            else gpu_shape(
                handle.global_mem_size, handle.max_mem_alloc_size, handle.max_compute_units
            )
        )
        self.tests_per_second = 1e10
        """Ray-generator tests in the plain cast: a guess until tuning has measured it."""
        self.context = cl.Context([handle])
        self.queue = cl.CommandQueue(self.context)
        self._programs: dict[tuple[str, ...], dict[str, cl.Kernel]] = {}
        self._in_flight: list[Argument] = []  # OpenCL would not keep their host memory alive

    def kernel(self, program: str, name: str | None = None, **constants: int) -> cl.Kernel:
        """The kernel `name` of `cl/<program>.cl`; by default, the one named like the file."""
        key = (program, *(f"-D{constant}={value}" for constant, value in constants.items()))
        if key not in self._programs:
            self._programs[key] = self.build(source(program), list(key[1:]))
        return self._programs[key][name or program]

    def build(self, text: str, defines: list[str]) -> dict[str, cl.Kernel]:
        code, options = program_of(text, self.shape, defines)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cl.CompilerWarning)
            program = cl.Program(self.context, code).build(options)
        return {kernel.function_name: kernel for kernel in program.all_kernels()}

    def empty(self, floats: int) -> Buffer:
        if self.info.kind == "gpu" or floats < _HUGE:
            return cl.Buffer(self.context, cl.mem_flags.READ_WRITE, 4 * max(floats, 1))
        # NumPy asks Linux for huge pages, which spare a CPU most page faults and TLB misses.
        room = np.empty(floats + _PAGE // 4, dtype=np.float32)
        aligned = room[-room.ctypes.data % _PAGE // 4 :][:floats]
        flags = cl.mem_flags.READ_WRITE | cl.mem_flags.USE_HOST_PTR
        return cl.Buffer(self.context, flags, hostbuf=aligned)

    def local(self, floats: int) -> cl.LocalMemory:
        """Room that each work-group has to itself."""
        return cl.LocalMemory(4 * floats)

    def floats(self, values: ArrayLike) -> Buffer:
        return self._upload(np.ascontiguousarray(values, dtype=np.float32))

    def integers(self, values: ArrayLike) -> Buffer:
        return self._upload(np.ascontiguousarray(values, dtype=np.int32))

    def _upload(self, array: NDArray[Any]) -> Buffer:
        if not array.size:
            return self.empty(1)
        flags = cl.mem_flags.READ_WRITE | cl.mem_flags.COPY_HOST_PTR
        return cl.Buffer(self.context, flags, hostbuf=array)

    def read(self, buffer: Buffer, *shape: int, start: int = 0) -> Singles:
        """Wait for all launches, and fetch floats from position `start` on."""
        array = np.empty(shape, dtype=np.float32)
        cl.enqueue_copy(self.queue, array, buffer, src_offset=4 * start)
        self._in_flight.clear()
        return array

    def read_integers(self, buffer: Buffer, *shape: int) -> NDArray[np.int32]:
        return self.read(buffer, *shape).view(np.int32)

    def launch(
        self, kernel: cl.Kernel, size: tuple[int, int], group: tuple[int, int], *arguments: Argument
    ) -> None:
        self._in_flight += arguments
        kernel.set_args(*map(_scalar, arguments))
        cl.enqueue_nd_range_kernel(self.queue, kernel, size, group)

    def each(self, kernel: cl.Kernel, items: int, rows: int, *arguments: Argument) -> None:
        """Launch a kernel that loops with EACH over `items`, once for each of `rows`."""
        team = self.shape.team
        size = round_up(ceil_div(items, self.shape.span), team)
        self.launch(kernel, (size, rows), (team, 1), *arguments)

    def each_ray(self, kernel: cl.Kernel, rows: int, directions: int, *arguments: Argument) -> None:
        """Launch a kernel that loops with EACH_ROW_AND_DIRECTION."""
        if self.shape.for_gpu:
            self.each(kernel, directions, rows, *arguments)
        else:
            self.each(kernel, rows, directions // self.shape.lanes, *arguments)

    def each_team(self, kernel: cl.Kernel, teams: int, *arguments: Argument) -> None:
        self.launch(kernel, (teams * self.shape.team, 1), (self.shape.team, 1), *arguments)

    def seconds(self, work: Callable[[], object]) -> float:
        """How long the device takes over `work`. On a CPU, other programs' turns do not count."""
        clock, cores = time.perf_counter, 1
        if self.info.kind == "cpu":
            clock, cores = time.process_time, self.context.devices[0].max_compute_units
        self.finish()
        start = clock()
        work()
        self.finish()
        return max(clock() - start, 1e-6) / cores

    def finish(self) -> None:
        self.queue.finish()
        self._in_flight.clear()


def _scalar(argument: Argument) -> Any:
    if isinstance(argument, int):
        return np.int32(argument)
    return np.float32(argument) if isinstance(argument, float) else argument
