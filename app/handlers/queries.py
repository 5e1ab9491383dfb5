"""Answers that come from a model in this process's memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import NotFoundError
from app.handlers.batches import Batches
from app.handlers.cache import ModelCache, Served
from app.handlers.threads import Turns
from app.store.lookup import Lookup
from app.store.models import missing
from engine.density import DensityResult, HoldsRows

_PER_CELL = ("weight", "log_volume", "standard_error", "effective_rays", "bandwidth")


class Queries:
    def __init__(self, lookup: Lookup, cache: ModelCache, compute: Turns) -> None:
        self._lookup = lookup
        self._cache = cache
        self._batches = Batches(compute)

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

    async def density(self, served: Served, points: NDArray[np.float64]) -> DensityResult:
        return await self._batches.density(served.model, points)


def cell_items(served: Served, start: int, stop: int) -> list[dict[str, Any]]:
    total = served.model.summary.generators
    indices = range(min(start, total), min(stop, total))
    cells = served.model.able(HoldsRows).cells(indices.start, indices.stop)
    columns: dict[str, Any] = {"index": indices, "generator": cells.generator.tolist()}
    for name in _PER_CELL:
        values = getattr(cells, name)
        columns[name] = [None] * len(indices) if values is None else values.tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
