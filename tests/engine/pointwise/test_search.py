"""What `auto` chooses, and what must not fool it."""

import numpy as np
import pytest
from scipy import stats

from tests.engine.fits import fit, log_density, prepare


def mixture(rng, count, n=6):
    return rng.standard_normal((count, n)) * rng.choice([0.1, 100], (count, 1))


def test_the_score_predicts_fresh_data(device, rng):
    train, test = rng.standard_t(5, (2, 3000, 5))
    for estimator in ("cvde", "rvde", "kde", "adaptive_kde"):
        model = fit(device, train, estimator=estimator, transform="none", rays=1024)
        best = model.summary.search.candidates[0]
        assert best.bandwidth == model.summary.bandwidth
        assert (best.bandwidth, best.score) == max(best.curve, key=lambda point: point[1])
        assert log_density(model, test).mean() == pytest.approx(
            best.score, abs=3.5 * best.standard_error
        )


def test_the_bandwidth_is_the_best_for_fresh_data(device, rng):
    train, test = rng.standard_normal((2, 1000, 6))
    best = prepare(device, train, kernel="gaussian", transform="none").summary.bandwidth
    narrower, chosen, wider = (
        log_density(fit(device, train, bandwidth=best * factor), test).mean()
        for factor in (0.7, 1, 1.5)
    )
    assert chosen > max(narrower, wider)


def test_mixed_scales_get_local_student_kernels(device, rng):
    summary = prepare(device, mixture(rng, 600)).summary
    assert (summary.kernel, summary.local_bandwidth) == ("student", True)


def test_the_transform_suits_the_columns(device, rng):
    plain = rng.standard_normal((500, 4))
    assert prepare(device, plain).summary.transform == "none"
    assert prepare(device, plain * [1, 1e3, 1, 1e-3]).summary.transform == "standardize"
    assert prepare(device, plain + 9 * plain[:, :1]).summary.transform == "whiten"


def test_what_the_caller_says_stays(device, rng):
    said = {"kernel": "ball", "transform": "standardize", "local_bandwidth": True}
    summary = prepare(device, rng.standard_normal((200, 3)), **said).summary
    assert summary.model_dump(include=set(said)) == said
    assert len(summary.search.candidates) == 1


def test_a_number_means_the_papers_estimator(device, rng):
    points = rng.standard_normal((1000, 2)) * [1, 3]
    summary = prepare(device, points, bandwidth="scott").summary
    assert (summary.kernel, summary.transform, summary.local_bandwidth) == (
        "gaussian",
        "none",
        False,
    )
    assert summary.bandwidth == pytest.approx(np.sqrt(points.var(axis=0).mean()) / 1000 ** (1 / 6))
    assert summary.search is None


def test_the_estimator_auto_keeps_the_best_of_those_that_apply(device, rng):
    points = rng.uniform(0, 1, (300, 2))
    summary = fit(device, points, estimator="auto").summary
    assert set(summary.search.scores) == {"cvde", "rvde", "kde", "adaptive_kde", "ensemble"}
    standings = summary.search.scores | {"ensemble": summary.search.scores["ensemble"] + 2 / 16}
    assert standings[summary.estimator] >= max(standings.values()) - 0.002
    bounded = fit(device, points, estimator="auto", bounds={"lower": [0, 0], "upper": [1, 1]})
    assert set(bounded.summary.search.scores) == {"cvde", "vde", "ensemble"}


@pytest.mark.parametrize("estimator", ["cvde", "kde"])
def test_repeated_rows_do_not_shrink_the_bandwidth(device, rng, estimator):
    points = rng.standard_normal((300, 3))
    options = {"estimator": estimator, "kernel": "gaussian", "transform": "none"}
    once = prepare(device, points, **options).summary.bandwidth
    assert prepare(device, points.repeat(5, axis=0), **options).summary.bandwidth == pytest.approx(
        once
    )
    spiked = np.vstack([points, np.tile(points[0] + 1e-6, (300, 1))])
    assert prepare(device, spiked, **options).summary.bandwidth > once / 2


def test_rounded_values_do_not_shrink_the_bandwidth(device, rng):
    train, test = rng.standard_normal((2, 2000, 3))
    train[:, :2] = train[:, :2].round()
    model = fit(device, train, estimator="auto", rays=512)
    assert log_density(model, test).mean() > stats.norm.logpdf(test).sum(axis=1).mean() - 0.5


def test_a_few_long_rays_do_not_flatter_wide_kernels(device, rng):
    """Rays miss the long arms of flat cells. The score must never rise above the true one."""
    scales = np.logspace(0, -1.5, 24)
    train, test = rng.standard_normal((2, 500, 24)) * scales
    best = prepare(device, train, kernel="gaussian", transform="none").summary.search.candidates[0]
    widest, claimed = best.curve[-1]
    careful = log_density(fit(device, train, bandwidth=widest, rays=40000), test).mean()
    assert widest > 1.9 * best.bandwidth
    assert claimed < careful + 0.3


def test_adaptive_kde_is_tuned_well_from_sampled_pilots(device, rng):
    train, test = rng.standard_t(4, (12000, 2)), rng.standard_t(4, (3000, 2))
    model = fit(device, train, estimator="adaptive_kde", transform="none")
    assert log_density(model, test).mean() > stats.t(4).logpdf(test).sum(axis=1).mean() - 0.02
