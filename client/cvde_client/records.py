"""What the service answers. The fields are those of its JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Record:
    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        """Passes over fields that a newer service has added."""
        return cls(**{each.name: document.get(each.name) for each in fields(cls)})


@dataclass(frozen=True)
class Dataset(Record):
    id: str
    rows: int
    dimensions: int
    columns: list[str] | None
    weighted: bool
    warnings: list[str]
    format: str
    created_at: str
    preview: list[list[Any]] = field(repr=False)
    schema: list[dict[str, Any]] | None = field(default=None, repr=False)
    file: str | None = None


@dataclass(frozen=True)
class Model(Record):
    """A model as it was when asked. What the fit decides is None until it has decided."""

    id: str
    name: str | None
    status: Literal["queued", "running", "ready", "failed", "cancelled"]
    progress: float
    seconds_left: float | None
    waiting: str | None
    error: str | None
    warnings: list[str]
    dataset: str | None
    columns: list[str] | None
    created_at: str
    estimator: str | None
    kernel: str | None
    degrees_of_freedom: float | None
    bandwidth: float | None
    local_bandwidth: bool | None
    transform: str | dict[str, int] | None
    bounds: dict[str, Any] | None
    rays: int | None
    seed: int | None
    generators: int | None
    dimensions: int | None
    device: str | None
    gram: str | None
    options: dict[str, Any] | None = field(repr=False)
    search: dict[str, Any] | None = field(repr=False)
    reliability: dict[str, float] | None = field(repr=False)
    tolerance: float | None = None
    schema: list[dict[str, Any]] | None = field(default=None, repr=False)
    pooling: dict[str, float] | None = field(default=None, repr=False)
    file: str | None = None

    @property
    def under_way(self) -> bool:
        return self.status in ("queued", "running")

    @property
    def modelled(self) -> list[dict[str, Any]]:
        """The items of `schema` for the columns of an answer. Without types, all are numbers."""
        if self.schema:
            return [item for item in self.schema if item["type"] not in ("label", "ignore")]
        names = self.columns or map(str, range(self.dimensions or 0))
        return [{"name": name, "type": "number"} for name in names]


@dataclass(frozen=True)
class Cell(Record):
    index: int
    generator: list[float]
    weight: float
    log_volume: float | None
    standard_error: float | None
    effective_rays: float | None
    bandwidth: float | None
    mass: float | None = None


@dataclass(frozen=True)
class Outlier(Record):
    index: int
    generator: list[float]
    log_density: float
    p_value: float
    rows: list[int] | None = None
    """Its number in the file, from 1, and those of its repeats."""

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        zero = {"log_density": -math.inf} if document["log_density"] is None else {}
        return super().from_json({**document, **zero})


@dataclass(frozen=True)
class Reason(Record):
    """A value that is surprising, given the rest of its row."""

    column: str | int
    value: Any
    expected: Any
    p_value: float


@dataclass(frozen=True)
class OddRow(Record):
    """`row` counts the table's rows from 1. A higher `score` is odder."""

    row: int
    label: str | None
    values: list[Any]
    score: float
    reasons: list[Reason]

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        reasons = [Reason.from_json(each) for each in document["reasons"]]
        return super().from_json({**document, "reasons": reasons})


@dataclass(frozen=True)
class Distribution(Record):
    """Of one column. A category has only `probabilities`, and the other types all but that."""

    quantiles: list[Any] | None
    cdf: list[float] | None
    curve: dict[str, list[Any]] | None = field(repr=False)
    point_masses: list[dict[str, Any]] | None
    probabilities: dict[str, float] | None


@dataclass(frozen=True, eq=False)
class Intervals:
    """Three data frames of one shape. A value that was given stands in all three."""

    rows: Any
    lower: Any
    upper: Any


@dataclass(frozen=True, eq=False)
class Density:
    """One value a row of the query. `log_density` is -inf where the density is 0."""

    log_density: Floats
    density: Floats
    cell: NDArray[np.int64] | None
    """None for a model that holds no rows."""


@dataclass(frozen=True, eq=False)
class Anomalies:
    """One value a row of the query. A small `p_value` marks an unusual row."""

    log_density: Floats
    p_value: Floats
    reasons: list[list[Reason]] | None = None
    """With `explain`."""
