"""Tensors on the wire: inside the JSON message, or as bytes after it."""

import math
import re
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from pydantic import ValidationError
from starlette.responses import Response

from app.errors import InvalidError
from app.handlers.cache import Served
from app.http.answers import JSON, json_bytes
from app.http.faults import describe_faults
from app.http.inference.messages import DTYPES, OUTPUT, VERSION, InferenceRequest, Input
from app.http.tables import Pieces, json_list
from app.tables import ReadOptions, TableLimits
from app.tables.formats.json import parse
from app.tables.frame import Floats, Frame, Matrix
from app.tables.json_numbers import split_off
from app.tables.json_size import check_json_size
from app.tables.queries import query_points, typed_query
from app.tables.values import Lists, frame_of
from engine.density import DensityResult, Exact

MESSAGE_LENGTH = "Inference-Header-Content-Length"
_AS_IT_IS = ReadOptions()
_OTHER_VALUES = 1000  # That a message may hold beside its tensor's.


def read_request(
    body: bytes, message_length: str | None, limits: TableLimits, served: Served
) -> tuple[InferenceRequest, Floats]:
    """The message, and its rows: finite, but for gaps where the model takes them."""
    model = served.model
    dimensions, schema, allow_gaps = model.summary.dimensions, model.schema, model.can(Exact)
    text = body[: _length(message_length, len(body))]
    # A tensor is one flat list, so its rows are counted by its values.
    limits.check_rows((text.count(b",") - _OTHER_VALUES) // dimensions)
    values_as_rows = replace(limits, max_rows=len(text))
    check_json_size(text, values_as_rows)
    long_list, rest = split_off(text, "data") or (None, text)
    try:
        message = InferenceRequest.model_validate(parse(rest))
    except ValidationError as error:
        raise InvalidError(describe_faults(error.errors(include_input=False))) from None
    tensor, tail = message.inputs[0], memoryview(body)[len(text) :]
    rows = _rows(tensor.shape, dimensions)
    limits.check_rows(rows)
    data = long_list if tensor.data is None else tensor.data
    is_binary = bool(tail) or data is None
    if tensor.datatype == "BYTES" and schema is None:
        raise InvalidError("datatype: this model takes FP64 or FP32. BYTES is for a typed model.")
    frame: Frame
    if tensor.datatype == "BYTES" and is_binary:
        frame = _of_cells(_texts(tensor, tail), rows, dimensions)
    elif is_binary:
        frame = Matrix(_from_bytes(tensor, tail).reshape(rows, dimensions))
    elif allow_gaps and isinstance(data, list) and (schema or b"null" in rest):
        frame = _of_cells(data, rows, dimensions)
    else:
        values = _from_json(data, tensor.shape, rest, values_as_rows)
        frame = Matrix(values.reshape(rows, dimensions))
    if schema is None and not (allow_gaps and np.isnan(frame.numbers(range(dimensions))).any()):
        return message, query_points(frame, _AS_IT_IS, None, dimensions)
    columns = served.headings.columns
    return message, typed_query(frame, _AS_IT_IS, columns, columns, False, allow_gaps).points


def write(message: InferenceRequest, found: DensityResult) -> bytes:
    """A run of the output's values."""
    if message.wants_binary:
        return found.log_density.astype(DTYPES["FP64"], copy=False).tobytes()
    return json_bytes(found.log_density)[1:-1]


def answer(model: str, message: InferenceRequest, rows: int, runs: list[bytes]) -> Response:
    output: dict[str, object] = {"name": OUTPUT, "datatype": "FP64", "shape": [rows]}
    own_id = {} if message.id is None else {"id": message.id}
    content = {"model_name": model, "model_version": VERSION, **own_id, "outputs": [output]}
    if not message.wants_binary:
        output["data"] = None  # It comes last, and the runs take its place.
        opening, _, closing = json_bytes(content).rpartition(b"null")
        return Pieces([opening, *json_list(runs), closing], JSON)
    output["parameters"] = {"binary_data_size": sum(map(len, runs))}
    text = json_bytes(content)
    return Pieces([text, *runs], "application/octet-stream", {MESSAGE_LENGTH: str(len(text))})


def _length(header: str | None, most: int) -> int:
    if header is None:
        return most
    if not re.fullmatch("[0-9]{1,18}", header) or not 0 < int(header) <= most:
        raise InvalidError(f"{MESSAGE_LENGTH} must be from 1 to the body's length, {most}.")
    return int(header)


def _rows(shape: list[int], dimensions: int) -> int:
    """As in a table, a flat list is one point or the only column."""
    if shape[1:] != [dimensions] and not (len(shape) == 1 and dimensions in (1, shape[0])):
        raise InvalidError(f"The model takes the shape [rows, {dimensions}], and not {shape}.")
    if not shape[0]:
        raise InvalidError("The tensor has no rows.")
    return math.prod(shape) // dimensions


def _promised_bytes(tensor: Input) -> int:
    promised = tensor.parameters.binary_data_size if tensor.parameters else None
    if promised is None or tensor.data is not None:
        raise InvalidError("The tensor needs either data, or binary_data_size and bytes.")
    return promised


def _texts(tensor: Input, tail: memoryview) -> list[str]:
    """Each value is its length in four bytes, and then its text."""
    texts, at, count = list[str](), 0, math.prod(tensor.shape)
    while at < len(tail) and len(texts) < count:
        start = at + 4
        at = start + int.from_bytes(tail[at:start], "little")
        texts.append(str(tail[start:at], errors="replace"))
    if not _promised_bytes(tensor) == len(tail) == at:
        raise InvalidError("The lengths of the tensor's texts do not add up to its bytes.")
    return texts


def _of_cells(cells: list[Any], rows: int, dimensions: int) -> Frame:
    if all(isinstance(row, list) and len(row) == dimensions for row in cells):
        cells = list(chain.from_iterable(cells))
    if len(cells) != rows * dimensions:
        raise InvalidError(f"The shape is {[rows, dimensions]}, but there are {len(cells)} values.")
    return Lists([cells[column::dimensions] for column in range(dimensions)])


def _from_bytes(tensor: Input, tail: memoryview) -> Floats:
    promised = _promised_bytes(tensor)
    dtype = np.dtype(DTYPES[tensor.datatype])
    needed = math.prod(tensor.shape) * dtype.itemsize
    if not needed == promised == len(tail):
        raise InvalidError(
            f"The shape {tensor.shape} takes {needed} bytes of {tensor.datatype}, but "
            f"binary_data_size is {promised}, and {len(tail)} bytes follow the message."
        )
    return np.frombuffer(tail, dtype)


def _from_json(data: object, shape: list[int], text: bytes, limits: TableLimits) -> Floats:
    frame = frame_of(data, text, limits) if isinstance(data, list | np.ndarray) else None
    if not isinstance(frame, Matrix):
        raise InvalidError("The tensor's data must be a list of numbers, or of rows of numbers.")
    found = [frame.rows] if frame.flat else [frame.rows, frame.width]
    if found not in (shape, [math.prod(shape)]):
        raise InvalidError(f"The shape is {shape}, but the data's is {found}.")
    return np.asarray(frame.values, np.float64)
