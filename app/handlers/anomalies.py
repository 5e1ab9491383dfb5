"""P-values and outliers, which need a model's calibration. It is made on first use."""

import asyncio
import time
from contextlib import aclosing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import CalibratingError, InvalidError, StoreFullError
from app.handlers.cache import Served
from app.handlers.changes import Changes
from app.handlers.health import Health
from app.jobs.dispatch import Dispatch
from app.logs import request_id
from app.settings import Settings
from app.store import Store
from engine.anomalies import Calibrated
from engine.density import Calibration, HoldsRows

Floats = NDArray[np.float64]


class Calibrations:
    def __init__(
        self, settings: Settings, store: Store, dispatch: Dispatch, changes: Changes
    ) -> None:
        self._settings = settings
        self._store = store
        self._dispatch = dispatch
        self._changes = changes
        self._health = Health(store)

    async def scores(self, served: Served, wait: float) -> Calibrated:
        """The held-out scores that p-values are ranks among."""
        if served.scores is None:
            state = await asyncio.to_thread(self._store.models.get, served.id)
            key = state.scores or await self._calibrate(served.id, wait)
            found = (await asyncio.to_thread(self._store.arrays.read, key)).arrays
            calibration = Calibration(found["scores"], found.get("alone", found["scores"]))
            served.scores = await asyncio.to_thread(Calibrated, served.model, calibration)
        return served.scores

    async def _calibrate(self, model_id: str, wait: float) -> str:
        await self._health.require_workers()
        await asyncio.to_thread(self._queue, model_id)
        deadline = time.monotonic() + wait
        async with aclosing(self._changes.follow(model_id)) as states:
            async for state in states:
                if state.scores:
                    return state.scores
                if state.calibration_error == str(StoreFullError()):
                    raise StoreFullError
                if state.calibration_error:
                    raise InvalidError(f"The calibration failed: {state.calibration_error}")
                if time.monotonic() >= deadline:
                    break
        await self._health.require_workers()
        raise CalibratingError

    def _queue(self, model_id: str) -> None:
        self._store.jobs.add_calibration(model_id, self._settings.max_queued_jobs, request_id.get())
        self._dispatch.top_up([model_id])


def anomaly_columns(served: Served, scores: Calibrated, points: Floats) -> dict[str, Floats]:
    log_density = served.model.density(points).log_density
    return {"log_density": log_density, "p_value": scores.p_values(points, log_density)}


def outlier_items(served: Served, scores: Calibrated, limit: int) -> list[dict[str, Any]]:
    rows, found = served.model.able(HoldsRows).table.rows, scores.most_unusual(limit)
    return [
        {"index": index, "generator": rows[index].tolist(), "log_density": score, "p_value": chance}
        for index, score, chance in zip(*(each.tolist() for each in found[:3]), strict=True)
    ]
