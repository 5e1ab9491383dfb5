"""The odd rows of a dataset. Its ranking is made by a job, on first use."""

import asyncio
from dataclasses import dataclass
from typing import Any

from app.errors import InvalidError, RankingError, StoreFullError
from app.handlers import costs
from app.handlers.changes import Changes
from app.handlers.headings import Headings
from app.handlers.health import Health
from app.handlers.intake import Intake
from app.jobs.dispatch import Dispatch
from app.logs import request_id
from app.settings import Settings
from app.store import Store
from app.store.datasets import Dataset, DatasetState, labels_at, row_numbers_at
from engine.arrays import Floats, Indices
from engine.outliers import Ranking


@dataclass(frozen=True)
class OddRows:
    """A run of a dataset's rows in the order of its ranking."""

    headings: Headings
    ranking: Ranking
    indices: Indices
    rows: Floats
    numbers: list[int]
    labels: list[str | None]

    def nanoseconds_a_row(self, explain: bool) -> float:
        return costs.listing(self.headings.dimensions) + explain * self.ranking.nanoseconds_a_row

    def items(self, part: slice, explain: bool) -> list[dict[str, Any]]:
        indices, rows = self.indices[part], self.rows[part]
        shown = self.headings.rows(rows)
        reasons: list[list[dict[str, Any]]] = [[]] * len(rows)
        if explain and len(rows):
            reasons = self.headings.reasons(rows, shown, self.ranking.reasons(indices, rows))
        scores = self.ranking.scores[indices].tolist()
        fields = zip(self.numbers[part], self.labels[part], shown, scores, reasons, strict=True)
        names = ("row", "label", "values", "score", "reasons")
        return [dict(zip(names, each, strict=True)) for each in fields]


class Rankings:
    def __init__(
        self, settings: Settings, store: Store, dispatch: Dispatch, changes: Changes, intake: Intake
    ) -> None:
        self._settings = settings
        self._store = store
        self._dispatch = dispatch
        self._changes = changes
        self._intake = intake
        self._health = Health(store)

    async def page(self, state: DatasetState, start: int, stop: int, wait: float) -> OddRows:
        dataset = state.record
        key = state.ranking or await self._rank(dataset, wait)

        def gather() -> OddRows:
            packed, content = self._store.arrays.read(key), self._store.arrays.read(state.points)
            ranking = Ranking.unpack(packed.text, packed.arrays)
            indices = ranking.order[start:stop]
            return OddRows(
                Headings(dataset.columns, dataset.table_schema, dataset.dimensions),
                ranking,
                indices,
                content.arrays["points"][indices],
                row_numbers_at(content, indices).tolist(),
                labels_at(content, indices),
            )

        return await self._intake.with_room(dataset.nbytes // 2, gather)

    async def _rank(self, dataset: Dataset, wait: float) -> str:
        await self._health.require_workers()
        await asyncio.to_thread(self._queue, dataset.id)
        state = await self._changes.until(dataset.id, self._store.datasets.state, _is_over, wait)
        if state.ranking:
            return state.ranking
        if state.no_room:
            raise StoreFullError(state.no_room)
        if state.ranking_error:
            raise InvalidError(f"The rows could not be ranked: {state.ranking_error}")
        await self._health.require_workers()
        raise RankingError

    def _queue(self, dataset_id: str) -> None:
        self._store.jobs.add_ranking(dataset_id, self._settings.max_queued_jobs, request_id.get())
        self._dispatch.top_up([dataset_id])


def _is_over(state: DatasetState) -> bool:
    return bool(state.ranking or state.ranking_error or state.no_room)
