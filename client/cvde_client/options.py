"""The keywords that methods pass on to the service, which checks them. None is left unsaid."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from cvde_client.values import as_text

Estimator = Literal["cvde", "vde", "rvde", "kde", "adaptive_kde", "ensemble", "auto"]
Kernel = Literal["gaussian", "student", "ball"]
Bandwidth = float | Literal["scott", "auto"]
Transform = Literal["none", "standardize", "whiten", "warp"] | Mapping[str, int]
Bounds = Mapping[str, ArrayLike | Sequence[float | None]]
Types = str | Mapping[str, str] | Mapping[int, str]
"""`auto`, or the types of some columns, as a mapping or as `origin:category,id:label`."""
Given = Mapping[str, Any] | Mapping[int, Any] | Sequence[str]
"""Values by their column's title or index, or each as `COLUMN:VALUE`."""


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
    tolerance: float | None
    seed: int | None


class ReadOptions(TypedDict, total=False):
    columns: Sequence[str | int] | None
    types: Types | None
    missing: Literal["error", "drop", "keep"] | None
    header: bool | None
    header_rows: int | None
    skip: int | None
    delimiter: Literal["comma", "semicolon", "pipe", "tab", "space"] | None
    decimal: Literal["point", "comma"] | None
    dates: Literal["dmy", "mdy", "ymd"] | None
    encoding: str | None
    sheet: str | None


class ReadAndFitOptions(ReadOptions, FitOptions, total=False):
    pass


class SampleOptions(TypedDict, total=False):
    seed: int | None
    steps: int | None
    given: Given | None


def read_params(options: ReadOptions, categorical: Sequence[str] = ()) -> dict[str, Any]:
    """As query parameters. With `types`, `categorical` columns are categories unless it says no."""
    columns, types = options.get("columns"), options.get("types")
    if isinstance(types, Mapping):
        types = csv_line(f"{name}:{kind}" for name, kind in types.items()) or "auto"
    if types and categorical:
        told = [] if types == "auto" else next(csv.reader([types]))
        named = {each.rpartition(":")[0].strip().casefold() for each in told}
        implied = [f"{name}:category" for name in categorical if name.casefold() not in named]
        types = csv_line([*implied, *told])
    return {**options, "columns": csv_line(columns), "types": types}


def csv_line(cells: Iterable[Any] | None, *, quoted: bool = True) -> str | None:
    """A list as one query parameter. Text is taken to be such a line already."""
    if cells is None or isinstance(cells, str):
        return cells
    line = io.StringIO()
    csv.writer(
        line, quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL, lineterminator=""
    ).writerow(cells)
    return line.getvalue()


def given_params(given: Given | None) -> list[str]:
    """As the service takes them: `COLUMN:VALUE`."""
    if not isinstance(given, Mapping):
        return [given] if isinstance(given, str) else list(given or ())
    return [f"{column}:{as_text(value)}" for column, value in given.items()]


def as_json(value: Any) -> Any:
    """Without numpy's types, which JSON does not know, and with None for an infinite bound."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [None if each in (np.inf, -np.inf) else as_json(each) for each in value]
    return value
