"""Times a device on some typical work: `python -m engine.device_report KEY`."""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np

from engine import fitting
from engine.density import FitInput
from engine.devices import Device, matching_devices, open_device
from engine.ensemble.device_expectation import DeviceExpectation
from engine.ensemble.mixture import Mixture
from engine.model import Model
from engine.options import Draws, Options
from engine.runner import ModelRunner

_COLUMNS, _COMPONENTS, _RAYS = 10, 64, 1024
_ROWS = {"cpu": 2000, "gpu": 20_000}  # With fewer, a GPU would mostly wait for its host.
_GIB = 2**30


def report(device: Device) -> Iterator[str]:
    handle, count = device.info.handle(), _ROWS[device.info.kind]
    yield (
        f"{handle.max_compute_units} compute units, {handle.global_mem_size / _GIB:.1f} GiB, "
        f"in buffers of up to {handle.max_mem_alloc_size / _GIB:.1f} GiB"
    )
    yield f"Casting: {device.tests_per_second / 1e9:.3g} billion ray tests a second"

    rows = np.random.default_rng(0).standard_normal((50 * count, _COLUMNS))
    given = FitInput(rows[:count], None, Options(bandwidth=1.0, rays=_RAYS))
    models: list[Model] = []
    seconds = _seconds(
        lambda: models.append(Model(*fitting.complete(fitting.fitter(device, given))))
    )
    yield f"A fit of {count} × {_COLUMNS} with {_RAYS} rays: {seconds:.3g} s"

    runner, draws, chunk = ModelRunner(device, models[0]), Draws(seed=0), 2
    rate = models[0].chunk_rows(draws, chunk) / _seconds(lambda: runner.samples(draws, chunk))
    yield f"Its samples: {rate:.0f} a second"

    step = DeviceExpectation(device, rows, np.ones(len(rows)), _COMPONENTS)
    scales, nothing = np.array([np.eye(_COLUMNS)] * _COMPONENTS), np.zeros((_COMPONENTS, 0))
    mixture = Mixture(np.zeros(_COMPONENTS), rows[:_COMPONENTS], scales, nothing, 12)
    step(mixture)  # The step after the first also sorts the rows.
    seconds = _seconds(lambda: step(mixture))
    yield f"An EM step on {len(rows)} × {_COLUMNS} with {_COMPONENTS} components: {seconds:.3g} s"


def _seconds(work: Callable[[], object]) -> float:
    """Of a second run, since the first builds the kernels."""
    work()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    print(*report(open_device(matching_devices(sys.argv[1])[0])), sep="\n")
