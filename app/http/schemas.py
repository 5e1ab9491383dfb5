"""The shapes of parameters and answers, for checking the first and documenting both."""

from typing import Annotated, Any

import numpy as np
from fastapi import Header, Path
from pydantic import BaseModel, ConfigDict, Field, create_model

from app.errors import InvalidError
from app.handlers.views import DatasetView, Progress
from app.store.datasets import Value
from app.store.workers import WorkerInfo
from engine.arrays import Indices
from engine.summary import Summary

ModelReference = Annotated[str, Path(description="A model's id or name.", examples=["frogs"])]
IdempotencyHeader = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="For a day, a repeat of this request with this key gives what the first made.",
    ),
]
Cursor = Annotated[
    str | None, Field(pattern="^[0-9]{1,18}$", description="The `next` of the page before.")
]
Given = Annotated[
    list[str],
    Field([], description="`COLUMN:VALUE` holds a column fixed: its title, or its index from 0."),
]
Next = Annotated[str | None, Field(description="The next page's `cursor`; null on the last page.")]


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Paging(Parameters):
    limit: int = Field(100, ge=1, le=1000)
    cursor: Cursor = None


class RowPaging(Parameters):
    limit: int = Field(1000, ge=1, le=10000)
    cursor: Cursor = None

    def span(self, total: int, width: int) -> tuple[int, int, str | None]:
        """A page's start and stop, and the next cursor. Very wide rows come fewer to a page."""
        start = min(int(self.cursor or 0), total)
        stop = min(start + min(self.limit, max(1, _MOST_VALUES // width)), total)
        return start, stop, str(stop) if stop < total else None


class SpreadPaging(RowPaging):
    spread: bool = Field(
        False, description="One page, picked at random from all items, and always the same one."
    )

    def indices(self, total: int, width: int) -> tuple[Indices, str | None]:
        """Those of a page's items, in rising order, and the next cursor."""
        start, stop, following = self.span(total, width)
        if not self.spread:
            return np.arange(start, stop), following
        if self.cursor:
            raise InvalidError("spread=true gives a single page, so it takes no cursor.")
        return np.sort(np.random.default_rng(0).choice(total, stop, replace=False)), None


class OddRowPaging(RowPaging):
    limit: int = Field(100, ge=1, le=10000)
    explain: bool = Field(True, description="False leaves `reasons` empty, which is much quicker.")


_MOST_VALUES = 2_000_000

_SUMMARY_FIELDS: dict[str, Any] = {
    name: (field.annotation | None, Field(description=field.description))  # type: ignore[operator]
    for name, field in Summary.model_fields.items()
}
ModelView: type[BaseModel] = create_model(
    "Model",
    __base__=Progress,
    __doc__="A model. What the fit has yet to find is null.",
    **_SUMMARY_FIELDS,
)
ModelPage: type[BaseModel] = create_model(
    "ModelPage",
    items=list[ModelView],
    next=Next,
)


class DatasetPage(BaseModel):
    items: list[DatasetView]
    next: Next


class RowPage(BaseModel):
    items: list[list[Value]]
    next: Next


class Densities(BaseModel):
    log_density: list[float | None] = Field(
        description="Natural logs, in row order. Null where the density is 0.",
        examples=[[-2.31, None]],
    )
    density: list[float | None] = Field(
        description="Null where it overflows.", examples=[[0.0993, 0.0]]
    )
    cell: list[int] | None = Field(
        description="The nearest generator's `index`. Null for a model that holds no rows.",
        examples=[[4, 0]],
    )


class Reason(BaseModel):
    """A value that is surprising, given the rest of its row."""

    column: str | int = Field(description="A title, or an index where there are none.")
    value: Value
    expected: Value
    p_value: float


class Anomalies(BaseModel):
    log_density: list[float | None] = Field(examples=[[-2.31, -14.2]])
    p_value: list[float] = Field(
        description="The share of the training rows that are as unlikely when left out.",
        examples=[[0.62, 0.001]],
    )
    reasons: list[list[Reason]] = Field(
        [], description="With `explain=true`: up to three for each row, the most surprising first."
    )


class FilledRows(BaseModel):
    """What was given stands unchanged in all three. A filled category has no interval: null."""

    rows: list[list[Value]]
    lower: list[list[Value]]
    upper: list[list[Value]]


class Curve(BaseModel):
    x: list[Value]
    density: list[float | None] = Field(description="Point masses aside.")


class Mass(BaseModel):
    value: Value
    probability: float


class NumberLaw(BaseModel):
    quantiles: list[Value]
    cdf: list[float] = Field(description="P(column ≤ each of `at`).")
    curve: Curve
    point_masses: list[Mass]


class CategoryLaw(BaseModel):
    probabilities: dict[str, float] = Field(description="The likeliest first.")


class OddRow(BaseModel):
    row: int = Field(description="Counts the file's data rows from 1.")
    label: str | None
    values: list[Value]
    score: float | None = Field(description="Higher is odder.")
    reasons: list[Reason]


class OddRowPage(BaseModel):
    items: list[OddRow]
    next: Next


class Cell(BaseModel):
    index: int
    generator: list[Value]
    weight: float
    mass: float = Field(description="Its share of the density: `weight`, unless cells are pooled.")
    log_volume: float | None
    standard_error: float | None = Field(description="Of `log_volume`.")
    effective_rays: float | None = Field(description="How many rays really carry the volume.")
    bandwidth: float | None


class CellPage(BaseModel):
    items: list[Cell]
    next: Next


class Outlier(BaseModel):
    index: int
    rows: list[int] | None = Field(
        description="The numbers in its file of this row and its repeats. Null in format 1."
    )
    generator: list[Value]
    log_density: float | None = Field(description="With this generator left out.")
    p_value: float


class Outliers(BaseModel):
    items: list[Outlier] = Field(description="The least likely first.")


class Liveness(BaseModel):
    status: str = Field(examples=["live"])


class Readiness(BaseModel):
    status: str = Field(examples=["ready"])
    workers: list[WorkerInfo]
    devices: list[str]
