import subprocess
import sys
from dataclasses import replace

import pytest

from engine import device_check, devices
from engine.errors import NoDeviceError
from kernels import device as device_module
from kernels.mixture import MixtureSums
from kernels.shapes import cpu_shape


def test_each_device_knows_the_answer(any_device):
    device_check.check(any_device)


@pytest.mark.parametrize("lanes", [4, 8, 16])
def test_each_vector_width_knows_the_answer(device, lanes):
    device_check.check(devices.Device(device.info, cpu_shape(lanes)))


def test_a_wrong_kernel_fails_the_check(device, monkeypatch):
    source = device_module.source
    monkeypatch.setattr(
        device_module,
        "source",
        lambda name: source(name).replace("2.0f / distance", "2.1f / distance"),
    )
    with pytest.raises(NoDeviceError, match="log volumes are off"):
        device_check.check(devices.Device(device.info))


def test_a_wrong_mixture_kernel_fails_the_check(device, monkeypatch):
    step = MixtureSums.step
    monkeypatch.setattr(MixtureSums, "step", lambda *given: step(*given[:-1], given[-1] + 1))
    with pytest.raises(NoDeviceError, match="moments of a mixture are off"):
        device_check.check(device)


def test_a_device_that_crashes_is_passed_over(monkeypatch):
    if len(found := devices.list_devices()) < 2:
        pytest.skip("this machine has one device")
    run = subprocess.run

    def crash_on_the_first(command, **arguments):
        crash = [sys.executable, "-c", "import os; os.kill(os.getpid(), 9)"]
        return run(crash if command[-1] == found[0].key else command, **arguments)

    monkeypatch.setattr(subprocess, "run", crash_on_the_first)
    chosen, (reason,) = devices.choose_device()
    assert chosen == found[1]
    assert f"{found[0].key}" in reason
    assert "crashed with signal 9" in reason


def test_a_device_that_is_not_there_is_named():
    with pytest.raises(NoDeviceError, match=r"matches 'abacus'. There are: \d"):
        devices.choose_device("abacus")


def test_a_device_that_is_asked_for_and_fails_is_not_replaced(monkeypatch):
    cpu = devices.list_devices()[-1]
    gpu = replace(cpu, key="99:0", kind="gpu", name="Lost card")  # Its check cannot open it.
    monkeypatch.setattr(devices, "list_devices", lambda: [gpu, cpu])

    for wanted in ("gpu", "99:0"):
        with pytest.raises(NoDeviceError, match=r"99:0 \(Lost card\) failed its check: \w"):
            devices.choose_device(wanted)
