"""P-values and outliers, which need a model's calibration. It is made on first use."""

import asyncio
from typing import Any

from app.errors import CalibratingError, InvalidError, StoreFullError
from app.handlers.cache import Served
from app.handlers.changes import Changes
from app.handlers.health import Health
from app.jobs.dispatch import Dispatch
from app.logs import request_id
from app.settings import Settings
from app.store import Store
from app.store.models import ModelState
from engine.anomalies import Calibrated, Unusual
from engine.density import Calibration, HoldsRows


class Calibrations:
    def __init__(
        self, settings: Settings, store: Store, dispatch: Dispatch, changes: Changes
    ) -> None:
        self._settings = settings
        self._store = store
        self._dispatch = dispatch
        self._changes = changes
        self._health = Health(store)

    async def of(self, served: Served, wait: float) -> Calibrated:
        """The held-out scores that p-values are ranks among."""
        if served.calibrated is None:
            key = None  # A model that holds no rows brings its own scores.
            if served.model.can(HoldsRows):
                state = await asyncio.to_thread(self._store.models.get, served.id)
                key = state.scores or await self._calibrate(served.id, wait)
            served.calibrated = await asyncio.to_thread(self._load, served, key)
        return served.calibrated

    def _load(self, served: Served, key: str | None) -> Calibrated:
        calibration = None
        if key is not None:
            found = self._store.arrays.read(key).arrays
            calibration = Calibration(found["scores"], found.get("alone", found["scores"]))
        return Calibrated(served.model, calibration)

    async def _calibrate(self, model_id: str, wait: float) -> str:
        await self._health.require_workers()
        await asyncio.to_thread(self._queue, model_id)
        state = await self._changes.until(model_id, self._store.models.get, _is_over, wait)
        if state.scores:
            return state.scores
        if state.no_room:
            raise StoreFullError(state.no_room)
        if state.calibration_error:
            raise InvalidError(f"The calibration failed: {state.calibration_error}")
        await self._health.require_workers()
        raise CalibratingError

    def _queue(self, model_id: str) -> None:
        self._store.jobs.add_calibration(model_id, self._settings.max_queued_jobs, request_id.get())
        self._dispatch.top_up([model_id])


def _is_over(state: ModelState) -> bool:
    return bool(state.scores or state.calibration_error or state.no_room)


def outlier_items(served: Served, unusual: Unusual, part: slice) -> list[dict[str, Any]]:
    indices = unusual.indices[part]
    fields = {
        "index": indices.tolist(),
        "rows": [None] * len(indices) if unusual.rows is None else unusual.rows[part],
        "generator": served.headings.rows(served.model.able(HoldsRows).table.rows[indices]),
        "log_density": unusual.log_density[part].tolist(),
        "p_value": unusual.p_value[part].tolist(),
    }
    return [dict(zip(fields, each, strict=True)) for each in zip(*fields.values(), strict=True)]
