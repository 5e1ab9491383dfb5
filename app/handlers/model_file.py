"""A model as one safetensors file.

The tensors are the engine's arrays. The metadata holds `format`, `version`, the engine's text as
`model`, `columns` as JSON, and `sha256` over all the rest. The two versions differ only in what
the engine's text and arrays may hold.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray
from pydantic import BaseModel, Json, TypeAdapter, ValidationError
from safetensors import SafetensorError

from app.errors import InvalidError
from engine.data.schema import modelled
from engine.model import Model

FORMAT = "cvde-model"
VERSION = 2
_READABLE = ("1", "2")

Columns = tuple[str, ...] | None
_LENGTH_BYTES = 8


class _Header(BaseModel):
    """Only the metadata; the library reads the tensors."""

    model_config = {"alias_generator": lambda name: f"__{name}__"}
    metadata: dict[str, str] = {}


def write(model: Model, columns: Columns) -> bytes:
    text, packed = model.pack()
    arrays = {name: np.require(array, requirements="C") for name, array in packed.items()}
    metadata = {
        "format": FORMAT,
        "version": str(VERSION),
        "model": text,
        "columns": json.dumps(columns),
    }
    return safetensors.numpy.save(arrays, metadata | {"sha256": _checksum(metadata, arrays)})


def read(file: bytes) -> tuple[Model, Columns]:
    metadata = _metadata(file)
    try:
        # Checks every tensor's shape against the bytes that are there before it allocates.
        arrays = safetensors.numpy.load(file)
    except (SafetensorError, KeyError, ValueError, OverflowError) as error:
        raise InvalidError(f"The model file is damaged or cut short: {error}") from None
    if metadata.pop("sha256", None) != _checksum(metadata, arrays):
        raise InvalidError("The model file is damaged: its checksum does not match.")
    model = Model.unpack(metadata.get("model", ""), arrays)
    columns = _columns(metadata.get("columns", ""), model.summary.dimensions)
    if model.schema is not None:
        names = tuple(column.name for column in modelled(model.schema))
        if len(set(names)) != model.summary.dimensions or columns not in (None, names):
            raise InvalidError("The model file's schema does not go with its columns.")
    return model, columns


def _metadata(file: bytes) -> dict[str, str]:
    length = int.from_bytes(file[:_LENGTH_BYTES], "little")
    try:
        header = _Header.model_validate_json(
            file[_LENGTH_BYTES : _LENGTH_BYTES + min(length, 10**8)]
        )
    except ValidationError:
        raise InvalidError("This is not a cvde model file, or its header is damaged.") from None
    if header.metadata.get("format") != FORMAT:
        raise InvalidError("This safetensors file is not a cvde model.")
    if (version := header.metadata.get("version", "")) not in _READABLE:
        raise InvalidError(
            f"The model file has version {version[:20]!r}, and this release reads up to {VERSION}."
        )
    return header.metadata


def _columns(text: str, dimensions: int) -> Columns:
    try:
        columns: Columns = TypeAdapter(Json[Columns]).validate_python(text)
    except ValidationError:
        raise InvalidError("The model file's column titles are not a list of texts.") from None
    if columns is not None and len(columns) != dimensions:
        raise InvalidError("The model file does not have one title for each dimension.")
    return columns


def _checksum(metadata: Mapping[str, str], arrays: Mapping[str, NDArray[Any]]) -> str:
    layouts = {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
    digest = hashlib.sha256(json.dumps([metadata, layouts], sort_keys=True).encode())
    for name in sorted(arrays):
        digest.update(arrays[name].tobytes())
    return digest.hexdigest()
