"""The known answers on Mesa's driver, whose compiler is that of real GPUs and not PoCL's."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.tools import required_file

OPEN = """
from engine.devices import Device, list_devices
from kernels.shapes import MB, cpu_shape, gpu_shape
info = next(info for info in list_devices() if "rusticl" in info.driver)
"""
GPU_SHAPE = """
from engine.device_check import check
check(Device(info, gpu_shape(600 * MB, 64 * MB, units=4)))
"""
# Reducing a vector's lanes is what Mesa has aborted on.
CPU_SHAPE = """
import numpy as np
from kernels.neighbours import nearest_others
from kernels.tree import Tree
tree = Tree(Device(info, cpu_shape(4)), np.arange(40.0)[:, None] ** 2, np.zeros(1), 1.0)
assert nearest_others(tree, np.arange(1, 40), 1)[:, 0].tolist() == list(range(39))
"""


@pytest.mark.parametrize("script", [GPU_SHAPE, CPU_SHAPE], ids=["gpu shape", "cpu shape"])
def test_known_answers(script, tmp_path):
    library = required_file(*Path("/usr/lib").glob("*/libRusticlOpenCL.so.1"), "libRusticlOpenCL")
    (tmp_path / "rusticl.icd").write_text(library)
    child = subprocess.run(
        [sys.executable, "-c", OPEN + script],
        env=os.environ | {"OCL_ICD_VENDORS": str(tmp_path), "RUSTICL_ENABLE": "llvmpipe"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
