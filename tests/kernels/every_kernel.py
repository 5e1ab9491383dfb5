"""Launches every GPU kernel on a small problem, checks the answers, and prints their names."""

import numpy as np
from scipy.spatial import cKDTree

from engine.devices import Device, list_devices
from engine.model import Model
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from kernels.neighbours import cast_one, nearest_others
from kernels.shapes import MB, gpu_shape
from tests.engine import oracle
from tests.engine.fits import fit, fitter_of, replanned, sampler_of
from tests.kernels.mixture_check import check_mixture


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
    "tree": None,
    "near": None,
}

for path, bounds in shapes.items():
    fitter = fitter_of(device, points, bandwidth=0.3, kernel="student", bounds=bounds, rays=32)
    current = replanned(fitter.start(), path=path, cells_a_shard=3)
    draft, found = fitter.draft(current), fitter.run(current, 0)["result"]
    cells = draft.state.generators.order[:3]
    np.testing.assert_allclose(found[:, 1], oracle.log_volumes(draft, points, cells), atol=1e-3)

    # The sampler's kernels read the bandwidths alone, so these cells' measures serve for all.
    model = Model(*fitter.advance(current, [{"result": np.resize(found, (70, 4))}]))
    sampler, cells = sampler_of(device, model), np.array([0, 9])
    ends = points[cells] + sampler.walk(cells, steps=4, leaves=5)
    assert (oracle.nearest(points, ends) == cells).all()
    assert np.isfinite(sampler.walk(cells, steps=1, leaves=2)).all()
    lucky, offsets, _ = sampler.propose(cells[1:], np.array([12]))
    assert (oracle.nearest(points, points[9] + offsets) == 9).all()

nearest = nearest_others(draft.state.on_device.tree, np.arange(3), 2)[:, 0]
ordered = points[draft.state.generators.order]
assert (nearest == cKDTree(ordered).query(ordered[:3], 2)[1][:, 1]).all()
inverse = cast_one(draft.state.on_device.tree, np.array([5]), np.array([5]), np.eye(2)[:1])
known = draft.state.on_device.unit / oracle.radii(ordered, 5, np.eye(2)[:1])
np.testing.assert_allclose(inverse, known, rtol=1e-4)

# In more dimensions the tree reads a table, and with more generators it has levels to climb.
wide = rng.standard_normal((300, 5))
fitter = fitter_of(device, wide, bandwidth=0.3, rays=32)
current = replanned(fitter.start(), path="tree", cells_a_shard=2)
draft, found = fitter.draft(current), fitter.run(current, 0)["result"]
cells = draft.state.generators.order[:2]
np.testing.assert_allclose(found[:, 1], oracle.log_volumes(draft, wide, cells), atol=1e-3)

# A narrow kernel's rays reach few of the branches.
many = rng.uniform(-1, 1, (1100, 2))
fitter = fitter_of(device, many, bandwidth=0.02, rays=32)
current = replanned(fitter.start(), path="pruned", cells_a_shard=2)
draft, found = fitter.draft(current), fitter.run(current, 0)["result"]
cells = draft.state.generators.order[:2]
np.testing.assert_allclose(found[:, 1], oracle.log_volumes(draft, many, cells), atol=1e-3)

kde = fit(device, points, bandwidth=0.3, estimator="kde").inner
held = LeaveOneOut(kde.state_on(device), np.arange(2), points[:2])
assert np.isfinite(kde.estimate.held_out(held, "plain")).all()

check_mixture(device, count=100, size=2, steps=1)
