"""Samples have a table's favourite values as often as it does, and no others are made up."""

import numpy as np
import pytest

from engine import fitting
from engine.data.learning import learn
from engine.density import FitInput
from engine.ensemble.sampling import Source
from engine.options import Options

AGE, FEE, HEIGHT = range(3)


@pytest.fixture(scope="module")
def survey(device):
    """Half of the ages are rounded to five years. Fees lie near 10 and 100, and most end in .99."""
    rng, count = np.random.default_rng(0), 500
    ages = rng.normal(50, 15, count).round().clip(1)
    ages = np.where(rng.random(count) < 0.5, 5 * np.ceil(ages / 5), ages)
    fees = np.where(ages > 50, 100, 10) + rng.normal(0, 2, count)
    fees = np.where(rng.random(count) < 0.6, np.floor(fees) + 0.99, fees).round(2)
    rows = np.column_stack([ages, fees, rng.normal(170, 10, count).round(1)])
    rows = np.vstack([rows, rows[:150]])  # repeated rows show no favourites
    kinds = "integer", "number", "number"
    schema = tuple(learn(str(at), kind, rows[:, at]) for at, kind in enumerate(kinds))
    given = FitInput(rows, None, Options(estimator="ensemble"), schema)
    ensemble = fitting.complete(fitting.fitter(device, given)).density
    return rows, ensemble, Source(ensemble.average, {}).draw(20_000, rng)


def test_favourites_come_as_often_as_in_the_table(survey):
    rows, _, drawn = survey

    def shares(table):
        return np.mean(table[:, AGE] % 5 == 0), np.mean(np.rint(table[:, FEE] * 100) % 100 == 99)

    assert shares(drawn) == pytest.approx(shares(rows), abs=0.08)


def test_new_values_still_come_and_a_column_without_favourites_is_left_alone(survey):
    rows, ensemble, drawn = survey
    assert np.mean(~np.isin(drawn[:, FEE], rows[:, FEE])) > 0.15
    assert not ensemble.average.encoding.codings[HEIGHT].marks


def test_no_value_leaps_to_another_group(survey):
    _, _, drawn = survey
    assert np.mean(drawn[drawn[:, AGE] > 62, FEE] > 80) > 0.96
    assert np.mean(drawn[drawn[:, AGE] < 38, FEE] < 30) > 0.98


def test_the_cdf_is_that_of_the_samples(survey):
    _, ensemble, drawn = survey
    ages = np.arange(30.0, 70)
    shares = (drawn[:, AGE, None] <= ages).mean(axis=0)
    assert ensemble.column(AGE, {}).cdf(ages) == pytest.approx(shares, abs=0.015)
