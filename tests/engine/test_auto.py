"""Families of estimators compete, in rounds that any process can take up."""

from dataclasses import replace

import numpy as np
import pytest

from engine.density import HoldsRows, Round
from engine.errors import UnfitError
from engine.model import Model
from tests.engine.fits import fit, fitter_of, log_density


def twins(rng, count):
    """Each row has a near copy, which only an estimator with a generator at each row can use."""
    return rng.random((count // 2, 4)).repeat(2, axis=0) + 1e-5 * rng.standard_normal((count, 4))


@pytest.mark.parametrize("ensemble_wins", [True, False])
def test_the_best_family_is_kept_whichever_process_runs_a_step(device, rng, ensemble_wins):
    rows = rng.standard_normal((200, 6)) if ensemble_wins else twins(rng, 200)

    def anew():
        return fitter_of(device, rows, estimator="auto")

    current, shares = anew().start(), []
    while isinstance(current, Round):
        shares += current.progress
        stored = replace(current, summary=None)
        current = anew().advance(stored, [anew().run(stored, at) for at in range(stored.shards)])
    model, search = Model(*current), current.summary.search
    assert (model.summary.estimator == "ensemble") == ensemble_wins
    assert search.candidates[0].estimator == model.summary.estimator
    assert {each.estimator for each in search.candidates} == set(search.scores) > {"ensemble"}
    assert shares == sorted(shares)
    assert model.can(HoldsRows)
    assert np.array_equal(
        log_density(model, rows), log_density(fit(device, rows, estimator="auto"), rows)
    )


def test_an_option_that_the_ensemble_cannot_honour_leaves_it_out(device, rng):
    model = fit(device, rng.standard_normal((100, 3)), estimator="auto", transform="whiten")
    assert "ensemble" not in model.summary.search.scores


def test_a_table_too_wide_for_the_ensemble_leaves_it_out(device, rng):
    rows = rng.standard_normal((12, 1100))
    assert "ensemble" not in fit(device, rows, estimator="auto").summary.search.scores
    with pytest.raises(UnfitError, match="at most 1024 columns"):
        fit(device, rows, estimator="ensemble")
