"""A request for samples, and how its stream is cut into chunks."""

import math

import numpy as np
from pydantic import BaseModel, field_validator

from engine.errors import UnfitError
from engine.model import Model
from engine.options import Pca
from engine.pointwise.generators import LARGEST

_FIRST_ROWS = 256
_CHUNK_NANOSECONDS = 7e8
_CHUNK_VALUES = 1 << 19
_GIVEN_ROWS = 4096


class Draws(BaseModel):
    seed: int
    steps: int | None = None
    given: dict[int, float] = {}
    """Values that are held fixed, by column index."""

    @field_validator("given")
    @classmethod
    def _in_order(cls, given: dict[int, float]) -> dict[int, float]:
        return dict(sorted(given.items()))


def steps_of(model: Model, draws: Draws) -> int:
    """By default the paper's 1000, and at least ten sweeps through the dimensions."""
    return draws.steps or max(1000, 10 * model.generators.dimensions)


def chunk_rows(model: Model, draws: Draws, chunk: int) -> int:
    """Chunks start small, so that the first rows come at once, and grow to half a second's work.

    A conditional chunk may hold fewer rows than this.
    """
    cost = model.estimator.nanoseconds_a_draw(model.measures, steps_of(model, draws))
    most = _GIVEN_ROWS if draws.given else _CHUNK_NANOSECONDS / cost
    most = max(min(most, _CHUNK_VALUES / model.summary.dimensions), 2)
    return min(_FIRST_ROWS << 2 * min(chunk, 8), 1 << int(math.log2(most)))


def check_draws(model: Model, draws: Draws) -> None:
    if not draws.given:
        return
    if isinstance(model.summary.transform, Pca):
        raise UnfitError("given cannot go with PCA, whose density is that of a projection.")
    if len(draws.given) == model.summary.dimensions:
        raise UnfitError("given holds every column fixed, so nothing is left to draw.")
    columns, values = list(draws.given), np.array(list(draws.given.values()))
    generators = model.generators
    shift = np.zeros((1, model.summary.dimensions))
    shift[0, columns] = values.clip(-LARGEST, LARGEST) - generators.table.rows[0, columns]
    if np.abs(generators.transform.push(shift)).max() > 2.0**56 * generators.scaling.unit:
        raise UnfitError("The given values lie over 1e16 times farther out than the data.")
    if generators.bounds is not None and not generators.bounds.meets(columns, values):
        raise UnfitError("The given values lie outside the model's bounds.")
