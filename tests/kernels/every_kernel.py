"""Launches every GPU kernel on a small problem, checks the answers, and prints their names."""

import numpy as np

from engine.bench import Plan, Workbench
from engine.devices import Device, list_devices
from engine.pointwise.sampling.cells import CellSampler
from kernels.shapes import MB, gpu_shape
from tests.engine import oracle
from tests.engine.fits import prepare


class Watched(Device):
    def launch(self, kernel, *arguments):
        print(kernel.function_name)
        super().launch(kernel, *arguments)


simulator = next(info for info in list_devices() if "Oclgrind" in info.name)
device = Watched(simulator, gpu_shape(64 * MB, 16 * MB))
rng = np.random.default_rng(0)
points = rng.uniform(-1, 1, (70, 2))
points[1] = points[0] + 1e-9
shapes = {
    "plain": {"lower": [-1, -1], "upper": [1, None]},
    "pruned": {"center": [0, 0], "radius": 2},
}

for path, bounds in shapes.items():
    draft = prepare(device, points, bandwidth=0.3, kernel="student", bounds=bounds, rays=32)
    bench, cells = Workbench(device, draft), draft.generators.order[:3]
    found = bench.run(Plan(work="volumes", path=path, cells=70, cells_a_shard=3), 0)
    np.testing.assert_allclose(found[:, 1], oracle.log_volumes(draft, points, cells), atol=1e-3)

    sampler, cells = (
        CellSampler(bench.state, draft.estimator.function, draft.measures, rng),
        np.array([0, 9]),
    )
    ends = points[cells] + sampler.walk(cells, steps=4, leaves=5)
    assert (oracle.nearest(points, ends) == cells).all()
    assert np.isfinite(sampler.walk(cells, steps=1, leaves=2)).all()
    lucky, offsets = sampler.propose(cells[1:], np.array([12]))
    assert (oracle.nearest(points, points[9] + offsets) == 9).all()

kde = Workbench(device, prepare(device, points, bandwidth=0.3, estimator="kde"))
assert np.isfinite(kde.run(Plan(work="held_out", path="plain", cells=70, cells_a_shard=2), 0)).all()
