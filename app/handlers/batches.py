"""Small queries that arrive together share one call to their model: a few rows cost as one does."""

import asyncio
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from app.handlers.threads import Turns
from engine.density import DensityResult
from engine.model import Model

Floats = NDArray[np.float64]

_SMALL_ROWS = 8


@dataclass
class _Batch:
    parts: list[Floats]
    found: asyncio.Future[DensityResult] = field(default_factory=asyncio.Future)


class Batches:
    """The first query opens a batch for one turn of the event loop, and then answers for all."""

    def __init__(self, compute: Turns) -> None:
        self._compute = compute
        self._open: dict[Model, _Batch] = {}

    async def density(self, model: Model, points: Floats) -> DensityResult:
        if len(points) > _SMALL_ROWS:
            return await self._density(model, [points])
        if batch := self._open.get(model):
            start = sum(map(len, batch.parts))
            batch.parts.append(points)
            found = await asyncio.shield(batch.found)
        else:
            start, found = 0, await self._lead(model, points)
        own = slice(start, start + len(points))
        return DensityResult(
            found.log_density[own], None if found.cell is None else found.cell[own]
        )

    async def _lead(self, model: Model, points: Floats) -> DensityResult:
        batch = self._open[model] = _Batch([points])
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
