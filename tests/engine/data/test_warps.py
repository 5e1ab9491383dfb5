"""Warps rise, invert and report their slopes, whatever the column."""

import numpy as np
import pytest
from scipy import stats

from engine.data.warps import Warp, fit_warp
from engine.errors import BadModelError

KINDS = ["linear", "asinh", "quantile"]


def awkward_columns(count):
    rng = np.random.default_rng(0)
    normal = rng.normal(size=count)
    return np.column_stack(
        [
            normal,
            np.exp(2 * normal),
            -np.exp(normal) * 1e-40,
            1e9 + normal,
            np.append(normal[1:], 1e100),
            np.full(count, 7.0),
            rng.integers(2, size=count),
            np.where(rng.random(count) < 0.85, 0, np.exp(normal)),
            np.where(rng.random(count) < 0.5, np.nan, normal),
            np.full(count, np.nan),
        ]
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [1, 3, 40, 2000])
def test_a_warp_rises_and_inverts(kind, count):
    rows = awkward_columns(count)
    warp = Warp.unpack(fit_warp(kind, rows).pack(), rows.shape[1])
    images = np.tile(np.linspace(-6, 6, 1001)[:, None], rows.shape[1])
    values = warp.inverse(images)
    assert (np.diff(values, axis=0) > 0).all()
    np.testing.assert_allclose(warp.forward(values), images, atol=1e-4)
    assert np.array_equal(np.isfinite(warp.forward(rows)), ~np.isnan(rows))
    assert np.array_equal(np.isfinite(warp.log_slopes(rows)), ~np.isnan(rows))


@pytest.mark.parametrize("kind", KINDS)
def test_slopes_are_derivatives(kind):
    warp = fit_warp(kind, awkward_columns(2000)[:, :2])
    values = np.tile(np.linspace(-9, 40, 500)[:, None], 2)
    rises = (warp.forward(values + 1e-7) - warp.forward(values - 1e-7)) / 2e-7
    np.testing.assert_allclose(np.exp(warp.log_slopes(values)), rises, rtol=1e-4)


@pytest.mark.parametrize("kind", ["asinh", "quantile"])
def test_log_normal_values_become_normal(kind):
    rows = awkward_columns(2000)[:, 1:2]
    assert stats.kstest(fit_warp(kind, rows).forward(rows)[:, 0], "norm").statistic < 0.03


@pytest.mark.parametrize("kind", KINDS)
def test_a_wild_value_leaves_the_others_their_scale(kind):
    rows = awkward_columns(2000)[:, 4:5]
    assert fit_warp(kind, rows).forward(rows[:-1]).std() == pytest.approx(1, abs=0.1)


def test_weights_count_as_repeats():
    values = np.linspace(0, 1, 4000)[:, None]
    images = fit_warp("quantile", values, values[:, 0]).forward(np.array([[0.5], [0.9]]))
    np.testing.assert_allclose(stats.norm.cdf(images[:, 0]), [0.25, 0.81], atol=0.02)


@pytest.mark.parametrize("damage", [np.nan, -1.0, 0.0])
def test_a_damaged_warp_is_refused(damage):
    arrays = fit_warp("asinh", awkward_columns(40)[:, :2]).pack()
    arrays["warp_knots"][1, 2] = damage
    with pytest.raises(BadModelError, match="warp"):
        Warp.unpack(arrays, 2)
