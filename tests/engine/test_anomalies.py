import numpy as np
import pytest

from engine.anomalies import Calibrated
from tests.engine.fits import calibrate, fit, log_density, p_values

CHOICES = [
    {},
    {"bandwidth": "scott"},
    {"bandwidth": 0.4, "kernel": "student", "local_bandwidth": True},
    {"estimator": "rvde"},
    {"estimator": "kde", "transform": "standardize"},
    {"estimator": "adaptive_kde", "bandwidth": 0.5},
]


@pytest.mark.parametrize("n", [2, 8])
@pytest.mark.parametrize("options", CHOICES, ids=str)
def test_one_in_twenty_fresh_rows_falls_under_five_percent(device, rng, options, n):
    model = fit(device, rng.standard_t(4, (3000, n)), rays=256, **options)
    found = p_values(device, model, rng.standard_t(4, (8000, n)))
    assert np.mean(found < 0.05) == pytest.approx(0.05, abs=0.015)
    assert np.mean(found < 0.5) == pytest.approx(0.5, abs=0.04)


def test_rows_that_repeat_are_calibrated_too(device, rng):
    train, fresh = (rng.standard_normal((count, 2)).round(1) for count in (4000, 8000))
    model = fit(device, train, rays=256)
    found = p_values(device, model, fresh)
    assert np.mean(found < 0.05) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize("options", CHOICES[1:4], ids=str)
def test_a_score_is_the_density_of_a_fit_without_that_row(device, rng, options):
    points = rng.standard_normal((60, 4))
    model = fit(device, points, transform="none", **options)
    same = options | {"bandwidth": model.summary.bandwidth}
    known = [
        log_density(fit(device, np.delete(points, i, 0), **same), points[[i]])[0] for i in range(4)
    ]
    assert calibrate(device, model).scores[:4] == pytest.approx(known, abs=1e-3)


def test_the_stray_row_is_the_most_unusual(device, rng):
    points = rng.standard_normal((200, 3))
    points[77] = 9
    model = fit(device, points)
    calibrated = Calibrated(model, calibrate(device, model))
    found = calibrated.most_unusual(3)
    assert found.indices[0] == 77
    assert found.p_value == pytest.approx([1 / 200, 2 / 200, 3 / 200])
    assert calibrated.p_values(np.zeros((2, 3)), np.array([-np.inf, np.inf])) == pytest.approx(
        [1 / 201, 1]
    )
