"""Small queries that arrive together share one call to their model: a few rows cost as one does."""

import asyncio
from dataclasses import dataclass, field

import numpy as np

from app.handlers.costs import has_gaps
from app.handlers.threads import Turns
from engine.arrays import Floats
from engine.density import DensityResult
from engine.model import Model

_SMALL_ROWS = 8
_MOST_NANOSECONDS = 1e8


@dataclass
class _Batch:
    parts: list[Floats]
    rows: int
    found: asyncio.Future[DensityResult] = field(default_factory=asyncio.Future)


def is_small(model: Model, points: Floats) -> bool:
    """Whether a query is too short to be worth cutting up, or stopping. One with gaps never is."""
    rows = len(points)
    is_few = rows <= _SMALL_ROWS and rows * model.nanoseconds_a_row <= _MOST_NANOSECONDS
    return (is_few or model.is_quick(rows)) and not has_gaps(model, points)


class Batches:
    """The first query opens a batch for one turn of the event loop, and then answers for all."""

    def __init__(self, compute: Turns) -> None:
        self._compute = compute
        self._open: dict[Model, _Batch] = {}

    async def density(self, model: Model, points: Floats) -> DensityResult:
        """For a query that `is_small`."""
        batch = self._open.get(model)
        is_full = batch and batch.rows * model.nanoseconds_a_row > _MOST_NANOSECONDS
        if len(points) > _SMALL_ROWS or is_full:
            return await self._density(model, [points])
        if batch:
            start = batch.rows
            batch.parts.append(points)
            batch.rows += len(points)
            found = await asyncio.shield(batch.found)
        else:
            start, found = 0, await self._lead(model, points)
        own = slice(start, start + len(points))
        cell = None if found.cell is None else found.cell[own]
        return DensityResult(found.log_density[own], cell)

    async def _lead(self, model: Model, points: Floats) -> DensityResult:
        batch = self._open[model] = _Batch([points], len(points))
        try:
            try:
                await asyncio.sleep(0)
            finally:
                del self._open[model]
            batch.found.set_result(await self._density(model, batch.parts))
        except BaseException as error:
            batch.found.set_exception(error)
        return batch.found.result()

    async def _density(self, model: Model, parts: list[Floats]) -> DensityResult:
        points = np.concatenate(parts) if len(parts) > 1 else parts[0]
        # Parts that are each quick would have held up the event loop for longer one by one.
        if model.is_quick(max(map(len, parts))):
            return model.density(points)
        return await self._compute(model.density, points)
