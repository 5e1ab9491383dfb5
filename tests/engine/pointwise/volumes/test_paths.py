"""The work in a cell follows the data's own dimension, not its columns or its rows."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from benchmarks.data import sheet
from engine import registry
from engine.functions.base import unit_vectors
from engine.options import Options
from engine.pointwise.plans import Plan
from engine.pointwise.volumes.caster import CastRequest
from engine.pointwise.volumes.paths import Paths, probe_cells
from kernels.in_reach import InReach
from tests.engine import oracle
from tests.engine.fits import fitter_of, prepare, replanned


def state_of(device, points):
    return prepare(device, points, estimator="kde", bandwidth=1).state


def path_of(device, points):
    first = fitter_of(device, points, bandwidth=0.05, kernel="student", rays=256).start()
    return Plan.model_validate_json(first.plan).path


def test_the_path_follows_the_data_and_not_the_columns(device, rng):
    assert path_of(device, sheet("waves", 12000, 2, 30)) == "tree"
    assert path_of(device, rng.standard_normal((2500, 30))) == "plain"


@pytest.mark.parametrize(("bend", "n", "columns"), [("waves", 3, 8), ("bowl", 2, 20)])
def test_ten_times_the_rows_cost_a_cell_little_more(device, bend, n, columns):
    def cost(rows):
        state = prepare(device, sheet(bend, rows, n, columns), bandwidth=1, rays=256).state
        cells = probe_cells(state.generators)
        request = CastRequest(cells, cells, np.zeros(len(cells)))
        return Paths(state.caster, request).tree.a_direction

    assert cost(40000) < 2.5 * cost(4000)


@pytest.mark.parametrize(("bandwidth", "apart"), [(0.01, 0), (0.03, 0), (0.02, 1e6)])
def test_branches_out_of_reach_change_no_bit(any_device, bandwidth, apart):
    points = sheet("waves", 9000, 2, 7)
    points[::2] += apart
    points[1:400:8] = points[3:402:8] + 1e-7
    fitter = fitter_of(any_device, points, bandwidth=bandwidth, rays=64)
    first = fitter.start()
    draft, rounds = fitter.draft(first), {}
    for path in ("plain", "pruned"):
        rounds[path] = replanned(first, path=path, cells_a_shard=100)
    for shard in (0, 40, 89):
        plain, pruned = (fitter.run(each, shard)["result"] for each in rounds.values())
        assert np.array_equal(plain, pruned)
    cells = draft.state.generators.order[-100:]
    assert pruned[::10, 1] == pytest.approx(
        oracle.log_volumes(draft, points, cells[::10]), abs=1e-3
    )
    on_device = draft.state.on_device
    floors = np.full(100, on_device.unit / (7 * bandwidth))
    assert InReach(on_device.tree, on_device.position[cells], floors).spares_work


@pytest.mark.parametrize("apart", [0, 1e9])
def test_neighbours_and_single_rays_down_the_tree(any_device, rng, apart):
    points = rng.standard_normal((4200, 6)) ** 3
    points[::2] += apart
    state, cells = state_of(any_device, points), np.arange(0, 4200, 7)
    distances, known = cKDTree(points).query(points[cells], 7)
    found, squares = state.neighbours.of(cells, 5, known[:, 1])
    assert np.array_equal(found, known[:, 2:])
    assert squares == pytest.approx(distances[:, 2:] ** 2)

    rays = cells, unit_vectors(rng, len(cells), 6), known[:, 1]
    inverses = state.generators.pairs.inverse_radii(*rays)
    assert state.neighbours.inverse_radii(*rays) == pytest.approx(inverses, rel=1e-4, abs=1e-7)


def test_neighbours_where_spheres_spare_nothing(device, rng):
    points, cells = rng.standard_normal((2500, 30)), np.arange(0, 2500, 7)
    known = cKDTree(points).query(points[cells], 7)[1]
    found, _ = state_of(device, points).neighbours.of(cells, 5, known[:, 1])
    assert np.array_equal(found, known[:, 2:])


def test_a_plan_of_version_1_is_read():
    text = '{"format":1,"work":"volumes","path":"pruned","cells":9,"cells_a_shard":5}'
    assert Plan.model_validate_json(text).shards == 2


def test_work_grows_with_the_rows_alone_only_in_few_columns():
    def work(rows, columns):
        return registry.work(rows, columns, Options(), None)

    assert work(5_000_000, 3) == 5 * work(1_000_000, 3) < 1e16 < work(5_000_000, 10)
