"""Answers that have a row for each row of a query, written a slice at a time."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app.http.answers import CSV, JSON, NPY, json_bytes
from app.reasons import describe_reasons
from app.tables import writing

Fields = Mapping[str, NDArray[Any] | list[Any] | None]
"""Lists of equal length, or None in place of one that the model does not have."""
Part = dict[str, bytes | None]
"""A slice of each list as JSON without its brackets, or else one piece of the file."""

_FILE = ""
_SHORT_BYTES = 2**18


class Pieces(Response):
    """A body that is not joined if it is large, since the copy would hold up the event loop."""

    def __init__(
        self, pieces: Sequence[bytes], media_type: str, headers: Mapping[str, str] | None = None
    ) -> None:
        length = sum(map(len, pieces))
        super().__init__(None, 200, {"Content-Length": str(length), **(headers or {})}, media_type)
        self._pieces = pieces if length > _SHORT_BYTES else [b"".join(pieces)]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        for piece in self._pieces[:-1]:
            await send({"type": "http.response.body", "body": piece, "more_body": True})
        await send({"type": "http.response.body", "body": self._pieces[-1]})


def whole_answer(fields: Fields, media_type: str, alone: str) -> Response:
    """An npy file holds only the field called `alone`."""
    if media_type == NPY:
        return Response(writing.npy_array(np.asarray(fields[alone])), media_type=NPY)
    body = _csv(fields, with_header=True) if media_type == CSV else json_bytes(fields)
    return Response(body, media_type=media_type)


def write_part(fields: Fields, part: slice, media_type: str, alone: str = "") -> Part:
    if media_type == NPY:
        return {_FILE: writing.npy_rows(np.asarray(fields[alone]))}
    if media_type == CSV:
        return {_FILE: _csv(fields, with_header=part.start == 0)}
    return {name: None if each is None else json_bytes(each)[1:-1] for name, each in fields.items()}


def join_parts(parts: Sequence[Part], rows: int, media_type: str) -> Response:
    if media_type != JSON:
        header = [writing.npy_header((rows,))] if media_type == NPY else []
        return Pieces([*header, *(part[_FILE] or b"" for part in parts)], media_type)
    pieces: list[bytes] = []
    for name, first in parts[0].items():
        pieces.append(b'%b"%b":' % (b"," if pieces else b"{", name.encode()))
        pieces += [b"null"] if first is None else json_list([part[name] for part in parts])
    return Pieces([*pieces, b"}"], JSON)


def json_list(runs: Sequence[bytes | None]) -> list[bytes]:
    """The pieces of one list, from runs of its items."""
    pieces = [piece for run in runs if run for piece in (b",", run)]
    return [b"[", *pieces[1:], b"]"]


def _csv(fields: Fields, with_header: bool) -> bytes:
    arrays = {name: each for name, each in fields.items() if isinstance(each, np.ndarray)}
    if len(arrays) == len(fields):
        table = writing.csv_table(arrays)
        return table if with_header else table.partition(b"\n")[2]
    columns = (
        repeat(None) if each is None
        else map(describe_reasons, each) if isinstance(each, list)
        else each.tolist()
        for each in fields.values()
    )  # fmt: skip
    header = writing.csv_header(list(fields)) if with_header else b""
    return header + writing.typed_csv_rows(zip(*columns, strict=False))
