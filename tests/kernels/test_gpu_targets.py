"""Every kernel compiles for NVIDIA and AMD, with no GPU present, and keeps to its registers."""

import re
import subprocess
from pathlib import Path

import pytest

from kernels.device import program_of, source
from kernels.shapes import MB, gpu_shape
from tests.support.tools import required_file, required_tool

TARGETS = {
    "NVIDIA": ("nvptx64--nvidiacl", "-march=sm_75", "nvptx64--nvidiacl.bc"),
    "AMD": ("amdgcn-mesa-mesa3d", "-mcpu=gfx906", "gfx906-amdgcn-mesa-mesa3d.bc"),
}
CONSTANTS = {
    "cast_tiles": ["-DTILE_CELLS=8", "-DTILE_DIRECTIONS=4"],
    "mixture": ["-DAXES=10"],
}
KERNEL = re.compile(r"^(?:kernel )?void (\w+)", re.M)
PROGRAMS = {
    file.stem: names
    for file in (Path(__file__).parents[2] / "kernels/cl").glob("*.cl")
    if (names := KERNEL.findall(file.read_text())) and file.stem != "cast_registers"  # for CPUs
}


def assembly(program, target, processor, library):
    shape = gpu_shape(8192 * MB, 2048 * MB)
    code, options = program_of(source(program), shape, CONSTANTS.get(program, []))
    linking = ["-Xclang", "-mlink-builtin-bitcode", "-Xclang", required_file(library)]
    command = [required_tool("clang-15"), "-target", target, processor, "-nogpulib", *linking]
    command += [*options, "-O2", "-S", "-x", "cl", "-", "-o", "-"]
    child = subprocess.run(command, input=code, capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    return child.stdout


@pytest.mark.parametrize("vendor", TARGETS)
@pytest.mark.parametrize("program", sorted(PROGRAMS))
def test_no_kernel_needs_scratch_memory(program, vendor):
    target, processor, library = TARGETS[vendor]
    text = assembly(program, target, processor, f"/usr/lib/clc/{library}")
    assert all(name in text for name in PROGRAMS[program])
    if vendor == "AMD":
        assert set(re.findall(r"ScratchSize: (\d+)", text)) == {"0"}
    else:
        assert not re.findall(r"__local_depot\d+\[\d+\]", text)
