"""An ensemble as text and named arrays. docs/ensemble.md describes them."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from engine.arrays import Arrays, Floats, Packed
from engine.data.schema import Schema, modelled
from engine.data.warps import Warp
from engine.data.weighted_rows import WeightedRows
from engine.ensemble.average import Average, Part
from engine.ensemble.codings import Coding, Stored
from engine.ensemble.encoding import Encoding
from engine.ensemble.mixture import Mixture
from engine.ensemble.recipes import Freedom, Recipe
from engine.errors import BadModelError, require_intact
from engine.summary import Summary

_LARGEST = 1e20  # of a mean, a scale or a whitener, so that no query overflows


class Contents(NamedTuple):
    average: Average
    reference_scores: Floats
    table: WeightedRows | None = None
    members: Sequence[tuple[Recipe, float]] = ()
    """How it was made, for the calibration of a model that holds its rows."""


class _Part(Stored):
    warp: Annotated[int, Field(ge=0, lt=16)]
    freedom: Freedom
    size: Annotated[int, Field(ge=1)]


class _AverageText(Stored):
    codings: Annotated[tuple[Coding, ...], Field(min_length=1)]
    shifts: Annotated[int, Field(ge=1, le=16)]
    parts: Annotated[list[_Part], Field(min_length=1, max_length=64)]


class _Text(_AverageText):
    members: Annotated[
        list[tuple[Recipe, Annotated[float, Field(gt=0, le=2)]]], Field(max_length=64)
    ]


def pack(contents: Contents) -> Packed:
    average, references, table, members = contents
    text, arrays = pack_average(average)
    whole = _Text(**dict(_AverageText.model_validate_json(text)), members=list(members))
    rows = table.pack() if table else {}
    return Packed(whole.model_dump_json(), {**arrays, "reference_scores": references, **rows})


def pack_average(average: Average) -> Packed:
    mixtures, encoding = [part.mixture for part in average.parts], average.encoding
    parts = [
        _Part(warp=average.warps.index(warp), freedom=mixture.freedom, size=mixture.size)
        for warp, mixture in average.parts
    ]
    text = _AverageText(codings=encoding.codings, shifts=encoding.shifts, parts=parts)
    first, second = np.tril_indices(len(encoding.axis_columns))
    arrays = {
        "log_weights": np.concatenate([each.log_weights for each in mixtures]),
        "means": np.concatenate([each.means for each in mixtures]),
        "scales": np.concatenate([each.scales[:, first, second] for each in mixtures]),
        "log_shares": np.concatenate([each.log_shares for each in mixtures]),
    }
    for index, warp in enumerate(average.warps):
        arrays |= warp.pack(f"warp{index}_")
    return Packed(text.model_dump_json(), arrays)


def unpack(summary: Summary, schema: Schema | None, packed: Packed) -> Contents:
    """Trusts nothing, since anyone can write a model file."""
    text, arrays = _Text.model_validate_json(packed.text), packed.arrays
    average = _average(text, arrays)
    _check_columns(average.encoding, summary, schema)
    count = np.size(arrays.get("reference_scores", 0))
    references = _array(arrays, "reference_scores", (max(count, 1),))
    table = None
    if text.members:
        table = WeightedRows.unpack(arrays, summary.generators, summary.dimensions)
        is_inside = np.isfinite(average.encoding.coded(table.rows)[1]).all()
        require_intact(is_inside, "its rows lie outside its bounds")
    return Contents(average, references, table, text.members)


def unpack_average(packed: Packed) -> Average:
    return _average(_AverageText.model_validate_json(packed.text), packed.arrays)


def _average(text: _AverageText, arrays: Arrays) -> Average:
    encoding = Encoding(text.codings, text.shifts)
    used, axes = {part.warp for part in text.parts}, len(encoding.axis_columns)
    warps = {index: Warp.unpack(arrays, axes, f"warp{index}_") for index in used}
    mixtures = _mixtures(encoding, text.parts, arrays)
    parts = (Part(warps[part.warp], each) for part, each in zip(text.parts, mixtures, strict=True))
    return Average(encoding, tuple(parts))


def _check_columns(encoding: Encoding, summary: Summary, schema: Schema | None) -> None:
    require_intact(
        len(encoding.codings) == summary.dimensions, "it has the wrong number of columns"
    )
    columns = [None] * summary.dimensions if schema is None else modelled(schema)
    require_intact(len(columns) == summary.dimensions, "its schema has the wrong number of columns")
    for coding, column in zip(encoding.codings, columns, strict=True):
        if column is not None and column.type == "category":
            agree = coding.is_category and coding.levels == tuple(
                range(len(column.categories) or 1)
            )
        else:
            agree = not coding.is_category
        require_intact(agree, "its categories are not those of its schema")


def _mixtures(encoding: Encoding, parts: list[_Part], arrays: Arrays) -> list[Mixture]:
    size, axes, levels = (
        sum(part.size for part in parts),
        len(encoding.axis_columns),
        encoding.levels,
    )
    log_weights = _array(arrays, "log_weights", (size,))
    means = _array(arrays, "means", (size, axes))
    triangles = _array(arrays, "scales", (size, axes * (axes + 1) // 2))
    log_shares = _array(arrays, "log_shares", (size, int(levels.sum())))
    _check_shares(log_weights, "weights")
    for column in encoding.level_columns:
        _check_shares(log_shares[:, encoding.levels_of(column)], "shares")
    scales, (first, second) = np.empty((size, axes, axes)), np.tril_indices(axes)
    scales[:, first, second] = scales[:, second, first] = triangles
    mixtures, start = [], 0
    for part in parts:
        own = slice(start, start := start + part.size)
        mixture = Mixture(log_weights[own], means[own], scales[own], log_shares[own], part.freedom)
        try:
            with np.errstate(all="ignore"):
                require_intact((np.abs(mixture.whiteners) < _LARGEST).all(), "a scale is too thin")
        except np.linalg.LinAlgError:
            raise BadModelError("The model is damaged: a scale is not positive definite.") from None
        mixtures.append(mixture)
    return mixtures


def _array(arrays: Arrays, name: str, shape: tuple[int, ...]) -> Floats:
    fits = name in arrays and arrays[name].shape == shape and arrays[name].dtype == float
    require_intact(fits, f"{name} has the wrong shape")
    require_intact((np.abs(arrays[name]) < _LARGEST).all(), f"{name} is out of range")
    return arrays[name]


def _check_shares(logs: Floats, name: str) -> None:
    require_intact(logs.min() > -200 and logs.max() < 1e-9, f"its {name} are out of range")
    require_intact(
        np.abs(np.exp(logs).sum(axis=-1) - 1).max() < 1e-6, f"its {name} do not sum to 1"
    )
