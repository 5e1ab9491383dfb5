"""The keywords that methods pass on to the service, which checks them. None is left unsaid."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

Estimator = Literal["cvde", "vde", "rvde", "kde", "adaptive_kde", "auto"]
Kernel = Literal["gaussian", "student", "ball"]
Bandwidth = float | Literal["scott", "auto"]
Transform = Literal["none", "standardize", "whiten"] | Mapping[str, int]
Bounds = Mapping[str, ArrayLike | Sequence[float | None]]


class FitOptions(TypedDict, total=False):
    name: str | None
    estimator: Estimator | None
    kernel: Kernel | None
    degrees_of_freedom: float | None
    bandwidth: Bandwidth | None
    local_bandwidth: bool | None
    transform: Transform | None
    bounds: Bounds | None
    rays: int | None
    seed: int | None


class ReadOptions(TypedDict, total=False):
    columns: Sequence[str | int] | None
    missing: Literal["error", "drop"] | None
    header: bool | None
    skip: int | None
    delimiter: Literal["comma", "semicolon", "pipe", "tab", "space"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | None


class ReadAndFitOptions(ReadOptions, FitOptions, total=False):
    pass


class SampleOptions(TypedDict, total=False):
    seed: int | None
    steps: int | None
    given: Mapping[str, float] | Mapping[int, float] | Sequence[str] | None


def read_params(options: ReadOptions) -> dict[str, Any]:
    """As query parameters, where `columns` is one line of CSV."""
    columns = options.get("columns")
    if columns is None or isinstance(columns, str):
        return dict(options)
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL, lineterminator="").writerow(columns)
    return {**options, "columns": line.getvalue()}


def given_params(given: Mapping[Any, Any] | Sequence[str] | None) -> list[str]:
    """As the service takes them: `COLUMN:VALUE`."""
    if not isinstance(given, Mapping):
        return list(given or ())
    return [f"{column}:{float(value)!r}" for column, value in given.items()]


def as_json(value: Any) -> Any:
    """Without numpy's types, which JSON does not know, and with None for an infinite bound."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [None if each in (np.inf, -np.inf) else as_json(each) for each in value]
    return value
