"""About how many nanoseconds of one core each row of a question takes, with its answer."""

import numpy as np

from engine.arrays import Floats
from engine.density import Exact
from engine.model import Model

_NUMBER = 150  # To write it as text.
_VALUE = 700  # The same, by way of a Python object.
_LOOKED_AT = 256  # rows

# In densities of a whole row.
_GAPS, _SCORE_WITH_GAPS, _FILL, _REASONS, _QUANTILE = 8, 20, 100, 300, 200


def has_gaps(model: Model, points: Floats) -> bool:
    """Of many rows, only some are looked at."""
    return model.can(Exact) and bool(np.isnan(points[:: len(points) // _LOOKED_AT + 1]).any())


def density(model: Model, points: Floats) -> float:
    return model.nanoseconds_a_row * (_GAPS if has_gaps(model, points) else 1) + 3 * _NUMBER


def anomalies(model: Model, points: Floats, explain: bool) -> float:
    densities = 1 + has_gaps(model, points) * (_GAPS + _SCORE_WITH_GAPS) + explain * _REASONS
    writing = model.summary.dimensions * (_NUMBER + explain * 2 * _VALUE)
    return densities * model.nanoseconds_a_row + writing


def fill(model: Model) -> float:
    return _FILL * model.nanoseconds_a_row + 3 * model.summary.dimensions * _VALUE


def quantile(model: Model) -> float:
    return _QUANTILE * model.nanoseconds_a_row


def listing(dimensions: int) -> float:
    """Of an item of a page that holds a row."""
    return (dimensions + 8) * _VALUE
