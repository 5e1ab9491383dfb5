"""Datasets and models as callers see them."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.handlers.health import NO_WORKER
from app.store.datasets import Dataset, Value
from app.store.models import ModelState, Origin, Status
from app.store.workers import Crew
from engine.data.schema import Schema
from engine.options import Options
from engine.summary import Summary

TableSchema = Annotated[
    Schema | None,
    Field(
        alias="schema",  # As a field's name it belongs to pydantic.
        description="Each of the file's columns. Null for a table that was read without `types`.",
    ),
]
FileName = Annotated[str | None, Field(description="As `?file=` gave it with the upload.")]


class View(BaseModel):
    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)


class DatasetView(View):
    id: str
    file: FileName
    rows: int
    dimensions: int
    columns: tuple[str, ...] | None = Field(description="Null where the table had no titles.")
    table_schema: TableSchema
    weighted: bool
    warnings: list[str]
    format: str = Field(description="How the upload was read.")
    preview: list[list[Value]] = Field(description="The first rows.")
    created_at: datetime

    @classmethod
    def of(cls, dataset: Dataset) -> "DatasetView":
        return cls(**dataset.model_dump(exclude={"format"}), format=dataset.file_format)


class Progress(View):
    """What the service knows of a model, beside the engine's summary."""

    id: str
    name: str | None = Field(description="Null once the name has moved to a later model.")
    status: Status
    progress: float = Field(ge=0, le=1)
    seconds_left: float | None
    waiting: str | None = Field(description="Why the fit is not moving.")
    error: str | None = Field(description="Why the fit failed.")
    dataset: str | None = Field(description="Null for an imported model.")
    file: FileName
    columns: tuple[str, ...] | None
    table_schema: TableSchema
    options: Options | None = Field(description="As asked for. Null for an imported model.")
    device: str | None
    gram: Literal["stored", "recomputed"] | None = Field(
        description="Whether workers read the Gram matrix from the store."
    )
    created_at: datetime


def model_view(state: ModelState, crew: Crew) -> dict[str, Any]:
    """`Progress` and `Summary` side by side, with null for what is not known yet."""
    origin, workers = state.record, len(crew.alive)
    is_moving = state.work_left is not None and workers > 0 and not state.no_room
    progress = Progress(
        **state.model_dump(include={"name", "status", "progress", "error", "device"}),
        id=origin.id,
        seconds_left=round((state.work_left or 0) / workers, 1) if is_moving else None,
        waiting=_why_it_waits(state, crew),
        dataset=origin.dataset,
        file=origin.file,
        columns=origin.columns,
        table_schema=origin.table_schema,
        options=origin.options,
        gram="stored" if state.gram else "recomputed" if state.summary else None,
        created_at=origin.created_at,
    )
    return progress.model_dump(mode="json") | (state.summary or _known_at_once(origin))


def _known_at_once(origin: Origin) -> dict[str, Any]:
    known = origin.options.model_dump(include={"estimator", "seed"}) if origin.options else {}
    if known.get("estimator") == "auto":
        del known["estimator"]
    unknown = dict.fromkeys(Summary.model_fields)
    return unknown | known | {"dimensions": origin.dimensions, "warnings": []}


def _why_it_waits(state: ModelState, crew: Crew) -> str | None:
    if state.has_ended:
        return None
    if state.no_room:
        return state.no_room
    if not crew.alive:
        return "A worker is starting, and checking its device." if crew.starting else NO_WORKER
    return "It is queued for the next free worker." if state.status == "queued" else None
