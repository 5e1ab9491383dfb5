"""Starting fits and following them."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from functools import partial
from typing import Any

from pydantic import Field

from app.errors import ShuttingDownError
from app.handlers.changes import Changes
from app.handlers.health import Health
from app.handlers.intake import Intake
from app.handlers.names import Name
from app.handlers.views import model_view
from app.jobs.dispatch import Dispatch
from app.logs import request_id
from app.settings import Settings
from app.store import Store, keys
from app.store.datasets import Dataset, fit_input
from app.store.models import ModelState, Origin
from app.store.records import IdempotencyKey
from app.store.workers import Crew
from engine import fitting, registry
from engine.data.schema import Schema
from engine.options import Options

_FOR_TYPED_DATASETS = {"estimator": "ensemble"}


class FitRequest(Options):
    estimator: str = Field(
        "cvde",
        description="By default `cvde`, and `ensemble` for a typed dataset. "
        "`auto` keeps the one with the best held-out likelihood.",
        json_schema_extra={"enum": list(registry.NAMES)},
    )
    dataset: str = Field(max_length=128, description="A dataset's id.")
    name: Name | None = Field(None, description="Moves to this model when it becomes ready.")

    def options_for(self, schema: Schema | None) -> Options:
        said = self.model_fields_set & Options.model_fields.keys()
        defaults: dict[str, Any] = {} if schema is None else _FOR_TYPED_DATASETS
        options = Options(**defaults | {name: getattr(self, name) for name in said})
        return options.settled() if registry.most_rays(options, schema) else options

    def fingerprint(self) -> bytes:
        """Leaves out an unsaid `tolerance`, as the fingerprints that stores already hold do."""
        return self.model_dump_json(exclude=None if self.tolerance else {"tolerance"}).encode()


class Fits:
    def __init__(
        self, settings: Settings, store: Store, dispatch: Dispatch, changes: Changes, intake: Intake
    ) -> None:
        self._settings = settings
        self._store = store
        self._dispatch = dispatch
        self._changes = changes
        self._health = Health(store)
        self._intake = intake

    async def start(
        self, request: FitRequest, idempotency_key: str | None, wait: float
    ) -> dict[str, Any]:
        """Queue a fit, and give the model as it is when the fit ends or `wait` seconds are over."""
        model_id = await self._queue(request, idempotency_key)
        if not wait:
            return await self.get(model_id)
        state = await self._changes.until(model_id, self._store.models.get, _has_ended, wait)
        return await self._view(state)

    async def get(self, reference: str) -> dict[str, Any]:
        return await self._view(await asyncio.to_thread(self._store.models.get, reference))

    async def page(self, limit: int, cursor: str | None) -> tuple[list[dict[str, Any]], str | None]:
        states, following = await asyncio.to_thread(self._store.models.page, limit, cursor)
        crew = await self._health.crew()
        return [model_view(state, crew) for state in states], following

    async def cancel(self, reference: str) -> dict[str, Any]:
        return await self.get(await asyncio.to_thread(self._store.models.cancel, reference))

    async def follow(self, reference: str) -> AsyncGenerator[tuple[dict[str, Any], bool]]:
        """The model at least once a second, and whether its fit has ended; then no more."""
        first = await asyncio.to_thread(self._store.models.get, reference)
        async with aclosing(self._changes.follow(first.id, self._store.models.get)) as states:
            async for state in states:
                yield await self._view(state), state.has_ended
                if state.has_ended:
                    return
        raise ShuttingDownError

    async def _view(self, state: ModelState) -> dict[str, Any]:
        return model_view(state, Crew() if state.has_ended else await self._health.crew())

    async def _queue(self, request: FitRequest, idempotency_key: str | None) -> str:
        once = IdempotencyKey.of("fit", idempotency_key, request.fingerprint())
        if earlier := await asyncio.to_thread(once.earlier, self._store.redis):
            return earlier
        dataset = await asyncio.to_thread(self._store.datasets.get, request.dataset)
        options = request.options_for(dataset.table_schema)
        self._check_limits(dataset, options)
        add = partial(self._add, dataset, options, request.name, once)
        return await self._intake.with_room(dataset.nbytes // 2, add)

    def _add(
        self, dataset: Dataset, options: Options, name: str | None, once: IdempotencyKey
    ) -> str:
        fitting.check(fit_input(self._store.datasets.content(dataset.id), options))
        origin = Origin(
            id=keys.new_id("model"),
            dataset=dataset.id,
            file=dataset.file,
            options=options,
            columns=dataset.columns,
            table_schema=dataset.table_schema,
            dimensions=dataset.dimensions,
        )
        most = self._settings.max_queued_jobs
        model_id = self._store.models.add(origin, name, once, most, request_id.get())
        self._dispatch.top_up([model_id])
        return model_id

    def _check_limits(self, dataset: Dataset, options: Options) -> None:
        self._settings.enforce(
            "max_rays", registry.most_rays(options, dataset.table_schema), "rays"
        )
        work = registry.work(dataset.rows, dataset.dimensions, options, dataset.table_schema)
        what = f"This fit's work is {work:.3g} multiply-adds, and"
        self._settings.enforce("max_fit_work", work, what)


def _has_ended(state: ModelState) -> bool:
    return state.has_ended
