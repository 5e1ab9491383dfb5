"""Ready models in memory. A ready model never changes, so nothing here can go stale."""

import asyncio
import time
from dataclasses import dataclass, field
from functools import cached_property

from app.errors import NotReadyError
from app.handlers.headings import Headings
from app.store import Store
from engine.anomalies import Calibrated
from engine.model import Model

_LARGE_SEATS = 2
_IDLE_SECONDS = 60


@dataclass
class Served:
    id: str
    columns: tuple[str, ...] | None
    model: Model
    calibrated: Calibrated | None = None
    """Once it has been needed."""
    used_at: float = field(default_factory=time.monotonic)

    @cached_property
    def headings(self) -> Headings:
        return Headings(self.columns, self.model.schema, self.model.summary.dimensions)

    @property
    def nbytes(self) -> int:
        return self.model.nbytes + (self.calibrated.nbytes if self.calibrated else 0)


class ModelCache:
    """Keeps the most recently used models within a budget, and two large ones beside it.

    A model is large if it takes over half the budget. Within the budget, it and the others would
    keep pushing each other out, and it costs the most to load again.
    """

    def __init__(self, store: Store, budget_bytes: int) -> None:
        self._store = store
        self._budget = budget_bytes
        self._kept: dict[str, Served] = {}
        self._loading: dict[str, asyncio.Task[Served]] = {}

    @property
    def nbytes(self) -> int:
        return sum(served.nbytes for served in list(self._kept.values()))

    async def get(self, model_id: str) -> Served:
        if served := self._kept.get(model_id):
            served.used_at = time.monotonic()
            return served
        if model_id not in self._loading:  # A crowd that asks for a cold model shares one load.
            self._loading[model_id] = asyncio.create_task(self._load(model_id))
            return await asyncio.shield(self._loading[model_id])
        try:
            return await asyncio.shield(self._loading[model_id])
        except NotReadyError:  # That load began before this call, so it may be out of date.
            return await self.get(model_id)

    def forget(self, model_id: str) -> None:
        """Only frees memory: a query asks the store whether its model still exists."""
        self._kept.pop(model_id, None)

    async def _load(self, model_id: str) -> Served:
        try:
            served = self._kept[model_id] = await asyncio.to_thread(self._read, model_id)
        finally:
            del self._loading[model_id]
        self._make_room(served)
        return served

    def _make_room(self, newest: Served) -> None:
        by_age = sorted(self._kept.values(), key=lambda each: each.used_at)
        small = [each for each in by_age if 2 * each.nbytes <= self._budget]
        excess = sum(each.nbytes for each in small) - self._budget
        for each in small:
            if excess > 0:
                excess -= self._kept.pop(each.id).nbytes
        large = [each for each in by_age if 2 * each.nbytes > self._budget]
        if len(large) > _LARGE_SEATS:
            others = [each for each in large if each is not newest]
            is_idle = newest.used_at - others[0].used_at > _IDLE_SECONDS
            self.forget((others[0] if is_idle else min(others, key=lambda each: each.nbytes)).id)

    def _read(self, model_id: str) -> Served:
        state = self._store.models.get(model_id)
        if state.arrays is None:
            if state.status == "failed":
                raise NotReadyError(f"The fit of model {model_id} failed: {state.error}")
            raise NotReadyError(f"Model {model_id} is not ready: it is {state.status}.")
        return Served(model_id, state.record.columns, self._store.models.load(state.arrays))
