import numpy as np
import pytest

from engine.ensemble.device_expectation import FEWEST_ROWS, DeviceExpectation, expecter_on
from engine.ensemble.expectation import HostExpectation
from engine.ensemble.members import Settings, fit_member
from engine.ensemble.points import Points
from tests.kernels.mixture_check import check_mixture


@pytest.mark.parametrize("tightness", [1, 1e-3])
def test_the_sums_are_those_of_float64(any_device, tightness):
    check_mixture(any_device, axes=3, count=20_001, size=7, tightness=tightness)


def test_sums_that_a_gpu_takes_in_several_passes(gpu_shaped):
    check_mixture(gpu_shaped, axes=11, count=700, tightness=1e-2)


def test_a_member_is_the_same_as_on_the_host(device, rng):
    along = rng.normal(size=FEWEST_ROWS)
    values = np.column_stack([along, np.sin(3 * along) + rng.normal(0, 0.01, len(along)), along])
    points, weights, levels = Points.of(values), np.ones(len(along)), np.zeros(0, np.int64)
    host, fused = (
        fit_member(points, weights, levels, Settings(27), np.random.default_rng(1), expecter=each)
        for each in (HostExpectation, expecter_on(device))
    )
    np.testing.assert_allclose(fused.log_density(points), host.log_density(points), atol=0.01)


@pytest.mark.parametrize(
    ("count", "axes", "levels", "kind"),
    [
        (FEWEST_ROWS, 3, 0, DeviceExpectation),
        (FEWEST_ROWS - 1, 3, 0, HostExpectation),
        (FEWEST_ROWS, 25, 0, HostExpectation),
        (FEWEST_ROWS, 3, 2, HostExpectation),
    ],
)
def test_the_shape_decides_where_a_step_runs(device, count, axes, levels, kind):
    points = Points(np.zeros((count, axes)), np.zeros((count, min(levels, 1)), np.int64))
    assert type(expecter_on(device)(points, np.ones(count), levels, 9)) is kind
