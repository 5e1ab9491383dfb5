"""The steps that every query takes: reading its rows, and working through them in slices."""

from collections.abc import Callable
from typing import Any, TypeVar

from starlette.requests import Request
from starlette.responses import Response

from app.handlers.intake import Body, Reader
from app.handlers.queries import Question
from app.http.answers import JSON, json_bytes
from app.http.leaving import while_caller_waits
from app.http.requests import service_of
from app.http.tables import Part, Pieces, join_parts, json_list, write_part
from engine.arrays import Floats

T = TypeVar("T")

_QUICK_BYTES = 2**14


async def parse(
    request: Request, body: Body, reader: Reader[T], is_quick: Callable[[bytes], bool]
) -> T:
    """`is_quick` tells whether a short body is certain to be read in well under a millisecond."""
    service = service_of(request)
    if body.size <= _QUICK_BYTES and is_quick(content := body.content()):
        return reader(content, service.settings.table_limits)
    async with while_caller_waits(request):
        return await service.intake.read(body, reader)


async def in_slices(
    request: Request, work: Callable[[slice], T], rows: int, nanoseconds_a_row: float
) -> list[T]:
    async with while_caller_waits(request):
        return await service_of(request).slices.map(work, rows, nanoseconds_a_row)


async def answer_rows(
    request: Request, body: Body, points: Floats, question: Question, media_type: str, alone: str
) -> Response:
    """An npy file holds only the field called `alone`."""

    def write(part: slice) -> Part:
        return write_part(question.answer(part), part, media_type, alone)

    rows = len(points)
    body.exchange(points.nbytes + rows * question.bytes_a_row)
    parts = await in_slices(request, write, rows, question.nanoseconds_a_row)
    return join_parts(parts, rows, media_type)


async def answer_items(
    request: Request,
    items: Callable[[slice], Any],
    count: int,
    nanoseconds_an_item: float,
    **others: str | None,
) -> Response:
    """A JSON object of a list called `items`, and other fields."""
    runs = await in_slices(
        request, lambda part: json_bytes(items(part))[1:-1], count, nanoseconds_an_item
    )
    closing = b"," * bool(others) + json_bytes(others)[1:]
    return Pieces([b'{"items":', *json_list(runs), closing], JSON)
