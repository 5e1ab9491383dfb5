"""Tables whose laws are known, and ensembles of them that have been stored and read."""

import numpy as np

from engine import fitting
from engine.data.learning import learn
from engine.data.schema import Column
from engine.density import FitInput
from engine.ensemble.family import ENSEMBLE
from engine.model import Model
from engine.options import Options

KINDS = ("category", "number", "integer", "number", "angle")
PLAN, PRICE, VISITS, CLAIM, WIND = range(5)


def banana(count, seed):
    """x is a standard normal, and log y is normal around x² / 2, with a deviation of 0.3."""
    x, noise = np.random.default_rng(seed).normal(size=(2, count))
    return np.column_stack([x, np.exp(x**2 / 2 + 0.3 * noise)])


def accounts(count, seed):
    rng = np.random.default_rng(seed)
    is_pro = rng.random(count) < 0.3
    price = rng.normal(10 + 90 * is_pro, 2).round(1)
    claim = np.where(rng.random(count) < 0.7, 0, rng.lognormal(5, 1, count))
    wind = rng.normal(0, 25, count) % 360
    return np.column_stack([is_pro, price, rng.poisson(6 + 6 * is_pro), claim, wind])


def with_gaps(rows, seed):
    """In a tenth of the cells."""
    return np.where(np.random.default_rng(seed).random(rows.shape) < 0.1, np.nan, rows)


def schema_of(rows, kinds):
    def column(name, kind, values):
        if kind != "category":
            return learn(name, kind, values)
        categories = tuple(map(str, range(int(np.nanmax(values)) + 1)))
        return Column(name=name, type=kind, missing=np.isnan(values).sum(), categories=categories)

    return tuple(column(str(at), kind, rows[:, at]) for at, kind in enumerate(kinds))


def input_of(rows, weights=None, kinds=None, **options):
    rows, options = np.asarray(rows, float), {"estimator": "ensemble", **options}
    return FitInput(
        rows, weights, Options.model_validate(options), kinds and schema_of(rows, kinds)
    )


def fit(device, rows, weights=None, kinds=None, **options):
    """Under the estimator `auto`, it is the ensemble that `auto` would keep."""
    given = input_of(rows, weights, kinds, **options)
    fitted = fitting.complete(ENSEMBLE.fitter(device, given, 0))
    return Model.unpack(*Model(*fitted, given.schema).pack())


def only(column, values, columns=5):
    """Rows with gaps in every other column."""
    rows = np.full((len(values), columns), np.nan)
    rows[:, column] = values
    return rows
