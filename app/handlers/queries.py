"""Answering a query from a model in this process's memory."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from app.errors import NotFoundError
from app.handlers import costs
from app.handlers.cache import ModelCache, Served
from app.handlers.headings import Unseen
from app.store.lookup import Lookup
from app.store.models import missing
from engine.anomalies import Calibrated
from engine.arrays import Floats, Indices
from engine.density import DensityResult, Exact, HoldsRows


class Question(NamedTuple):
    """What to work out for any slice of a query's rows: lists with an item for each row."""

    answer: Callable[[slice], dict[str, Any]]
    nanoseconds_a_row: float
    bytes_a_row: int
    """About what the answer takes."""


class Queries:
    def __init__(self, lookup: Lookup, cache: ModelCache) -> None:
        self._lookup = lookup
        self._cache = cache

    async def model(self, reference: str) -> Served:
        """The ready model that an id or a name means now."""
        model_id = self._lookup.leased_id(reference) or await self._lookup.fresh_id(reference)
        gone = None
        while model_id and model_id != gone:
            try:
                return await self._cache.get(model_id)
            except NotFoundError:  # Deleted since the lookup, but its name may have moved on.
                gone, model_id = model_id, await self._lookup.fresh_id(reference)
        raise missing(reference)


def density_fields(found: DensityResult) -> dict[str, Any]:
    with np.errstate(over="ignore", under="ignore"):
        plain = np.exp(found.log_density)
    return {"log_density": found.log_density, "density": plain, "cell": found.cell}


def densities(served: Served, points: Floats) -> Question:
    def answer(part: slice) -> dict[str, Any]:
        return density_fields(served.model.density(points[part]))

    return Question(answer, costs.density(served.model, points), 50)


def anomalies(
    served: Served, calibrated: Calibrated, points: Floats, unseen: Unseen, explain: bool
) -> Question:
    model, headings = served.model, served.headings

    def answer(part: slice) -> dict[str, Any]:
        rows = points[part]
        log_density = model.density(rows).log_density
        p_values = calibrated.p_values(rows, log_density)
        fields: dict[str, Any] = {"log_density": log_density, "p_value": p_values}
        if explain:
            shown = headings.rows(rows, ~np.isnan(rows), unseen, part.start)
            fields["reasons"] = headings.reasons(rows, shown, model.able(Exact).reasons(rows))
        return fields

    return Question(answer, costs.anomalies(model, points, explain), 300 if explain else 50)


def filling(served: Served, points: Floats, unseen: Unseen, interval: float) -> Question:
    exact, headings = served.model.able(Exact), served.headings

    def answer(part: slice) -> dict[str, Any]:
        rows = points[part]
        given = ~np.isnan(rows)
        return {
            name: headings.rows(values, given, unseen, part.start)
            for name, values in exact.fill(rows, interval)._asdict().items()
        }

    return Question(answer, costs.fill(served.model), 50 * headings.dimensions)


def cell_items(served: Served, indices: Indices) -> list[dict[str, Any]]:
    """`indices` rise."""
    if not len(indices):
        return []
    cells = served.model.able(HoldsRows).cells(indices[0], indices[-1] + 1)
    picked = indices - indices[0]
    columns: dict[str, Sequence[Any]] = {"index": indices.tolist()}
    for name, values in cells._asdict().items():
        columns[name] = [None] * len(indices) if values is None else values[picked].tolist()
    if cells.mass is None:  # Each cell holds just its own weight.
        columns["mass"] = columns["weight"]
    columns["generator"] = served.headings.rows(cells.generator[picked])
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
