"""Streams of samples, as one npy array whose shape is told up front, or as text."""

import csv
import io
import json
from contextlib import suppress
from typing import Any, Unpack

import httpx
import numpy as np

from cvde_client.errors import CutStreamError, ServiceError
from cvde_client.flow import Emit, Flow, Items, Read, collect
from cvde_client.operations.models import current
from cvde_client.operations.resources import ModelRef, model_path
from cvde_client.options import SampleOptions, given_params
from cvde_client.records import Floats
from cvde_client.sending import send
from cvde_client.session import Session
from cvde_client.values import data_frame, frame_of

HEADER_START = 10  # of npy 1.0: the magic string, the version, and the header's length
FAILURE = b'"error: '  # begins the last line of a CSV stream that failed


def sample(
    session: Session, model: ModelRef, n: int, **options: Unpack[SampleOptions]
) -> Flow[Floats]:
    """`n` samples as an array (n, dimensions). The same `seed` gives the same samples.

    `given` maps columns, by name or by index from 0, to the values on which to condition.
    """
    return np.concatenate((yield from collect(iter_samples(session, model, n, **options))))


def iter_samples(
    session: Session, model: ModelRef, n: int, **options: Unpack[SampleOptions]
) -> Items[Floats]:
    """The rows of `sample` as they are drawn, in arrays (rows, dimensions), in constant memory.

    Raises `CutStreamError` if they end early. Closing the iterator stops the drawing.
    """
    try:
        yield from _open(session, model, n, options, "application/x-npy")
    except ServiceError as error:
        if "npy" in error.detail:
            error.detail += " In the client, use sample_frame."
        raise
    buffer, dimensions, received = b"", 0, 0
    while received < n or not dimensions:
        buffer += yield from _more(received, n)
        if not dimensions:
            dimensions, buffer = _after_header(buffer)
        if dimensions and (rows := len(buffer) // (8 * dimensions)):
            numbers = np.frombuffer(buffer, "<f8", rows * dimensions)
            buffer = buffer[numbers.nbytes :]
            received += rows
            yield Emit(numbers.reshape(rows, dimensions).astype(np.float64))
    with suppress(httpx.RequestError):
        yield Read()  # the end of the body, after which the connection can be used again


def sample_frame(
    session: Session, model: ModelRef, n: int, **options: Unpack[SampleOptions]
) -> Flow[Any]:
    """`n` samples with the table's titles and types, which is how a typed model gives them.

    They are a pandas data frame, or a dict of columns where pandas is not installed.
    """
    model = yield from current(session, model)
    if not model.schema:
        columns = (yield from sample(session, model, n, **options)).T
        return frame_of({item["name"]: columns[at] for at, item in enumerate(model.modelled)})
    yield from _open(session, model, n, options, "application/x-ndjson")
    rows: list[Any] = []
    rest = b""
    with suppress(httpx.RequestError):
        while chunk := (yield Read()):
            *lines, rest = (rest + chunk).split(b"\n")
            rows += json.loads(b"[%b]" % b",".join(lines))
    reason = rows.pop().get("error") if rows and isinstance(rows[-1], dict) else None
    if len(rows) < n:
        raise CutStreamError(len(rows), n, reason)
    return data_frame(rows, model.modelled)


def iter_samples_csv(
    session: Session, model: ModelRef, n: int, **options: Unpack[SampleOptions]
) -> Items[bytes]:
    """As `iter_samples`, but as whole lines of CSV, under a header if the columns have titles."""
    model = yield from current(session, model)
    yield from _open(session, model, n, options, "text/csv")
    rest, received = b"", -bool(model.columns)
    with suppress(httpx.RequestError):
        while chunk := (yield Read()):
            lines, rest = _whole_lines(rest + chunk)
            if lines:
                received += b"".join(lines.split(b'"')[::2]).count(b"\n")
                yield Emit(lines)
        if rest.endswith(b"\n") and received == n - 1:  # a category that only looks like a failure
            yield Emit(rest)
            return
    if received < n:
        said = next(csv.reader([rest.decode(errors="replace")])) if rest.startswith(FAILURE) else []
        raise CutStreamError(max(0, received), n, "".join(said).removeprefix("error: ") or None)


def _open(
    session: Session, model: ModelRef, n: int, options: SampleOptions, accept: str
) -> Flow[httpx.Response]:
    params = {"n": n, **options, "given": given_params(options.get("given"))}
    path = f"{model_path(model)}/samples"
    return send(session, "GET", path, params, stream=True, headers={"Accept": accept})


def _whole_lines(text: bytes) -> tuple[bytes, bytes]:
    """The rows, and a last line that is unfinished or may say why the stream failed."""
    last = text.rfind(b"\n", 0, -1) + 1
    end = last if text.startswith(FAILURE, last) else text.rfind(b"\n") + 1
    while text.count(b'"', 0, end) % 2:  # that line break is inside a cell
        end = text.rfind(b"\n", 0, end - 1) + 1
    return text[:end], text[end:]


def _more(received: int, expected: int) -> Flow[bytes]:
    try:
        chunk: bytes = yield Read()
    except httpx.RequestError as error:
        raise CutStreamError(received, expected) from error
    if not chunk:  # a proxy may end a broken stream as if it were whole
        raise CutStreamError(received, expected)
    return chunk


def _after_header(buffer: bytes) -> tuple[int, bytes]:
    """The width of a row and the bytes that follow, or 0 and `buffer` until the header is whole."""
    if len(buffer) < HEADER_START + int.from_bytes(buffer[8:HEADER_START], "little"):
        return 0, buffer
    file = io.BytesIO(buffer)
    np.lib.format.read_magic(file)
    (_, dimensions), _, _ = np.lib.format.read_array_header_1_0(file)
    return dimensions, file.read()
