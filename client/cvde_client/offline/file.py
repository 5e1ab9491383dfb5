"""Reads a model file, which is in the safetensors format: a length, a JSON header, and arrays."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvde_client.errors import CvdeError

Arrays = Mapping[str, NDArray[Any]]

_VERSIONS = ("1", "2")
_LENGTH_BYTES = 8
_KINDS = {"F": "f", "I": "i", "U": "u"}


class ModelFileError(CvdeError, ValueError):
    """The file is damaged, or holds no model that can be used without a service."""


def read(file: bytes) -> tuple[dict[str, str], Arrays]:
    """The metadata and the arrays, once their checksum is right."""
    start = _LENGTH_BYTES + int.from_bytes(file[:_LENGTH_BYTES], "little")
    with blaming("this is not a cvde model file, or its header is damaged"):
        header = json.loads(file[_LENGTH_BYTES:start])
        metadata = dict(header.pop("__metadata__", {}))
    if metadata.get("format") != "cvde-model":
        raise ModelFileError("this safetensors file is not a cvde model")
    if (version := metadata.get("version")) not in _VERSIONS:
        raise ModelFileError(
            f"the model file has version {str(version)[:20]!r}, and this client reads up to "
            f"{_VERSIONS[-1]}: upgrade cvde-client"
        )
    body = memoryview(file)[start:]
    with blaming("the model file is damaged or cut short"):
        arrays = {name: _array(body, **layout) for name, layout in header.items()}
    if metadata.pop("sha256", None) != _checksum(metadata, arrays):
        raise ModelFileError("the model file is damaged: its checksum does not match")
    return metadata, arrays


@contextmanager
def blaming(cause: str) -> Iterator[None]:
    """Whatever a file's contents break inside is reported as this."""
    try:
        yield
    except ModelFileError:
        raise
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise ModelFileError(cause) from error


def _array(body: memoryview, dtype: str, shape: list[int], data_offsets: list[int]) -> NDArray[Any]:
    kind = "?" if dtype == "BOOL" else f"<{_KINDS[dtype[0]]}{int(dtype[1:]) // 8}"
    return np.frombuffer(body[slice(*data_offsets)], kind).reshape(shape)


def _checksum(metadata: Mapping[str, str], arrays: Arrays) -> str:
    layouts = {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
    digest = hashlib.sha256(json.dumps([metadata, layouts], sort_keys=True).encode())
    for name in sorted(arrays):
        digest.update(arrays[name].tobytes())
    return digest.hexdigest()
