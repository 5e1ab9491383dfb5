"""Reading what a request carries, within limits."""

import asyncio
import re
from dataclasses import replace
from functools import cache
from typing import TypeVar, cast

from pydantic import BaseModel, ValidationError
from starlette.requests import Request
from starlette.types import Message

from app.errors import CutShortError, InvalidError, TooLargeError
from app.handlers.intake import Body
from app.handlers.service import Service
from app.http.faults import describe_faults
from app.tables.envelope import decode_content
from app.tables.json_size import check_json_size

Parsed = TypeVar("Parsed", bound=BaseModel)

_MOST_OPTIONS_BYTES = 2**20
_PROMPT_BYTES = 2**14  # So small a body holds too little to be worth a timer.
_JOB_WAIT_SECONDS = 25  # Under the timeouts of most callers and proxies.
_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def receive(request: Request, body: Body) -> None:
    """Take the request's content into `body`."""
    most = service_of(request).settings.max_body_bytes
    await _receive_at_most(request, body, most, "CVDE_MAX_BODY_BYTES")


async def read_json(request: Request, shape: type[Parsed]) -> Parsed:
    """A small JSON body, whatever its content type says: plain `curl -d` calls it a form."""
    limits = service_of(request).settings.table_limits
    with Body(service_of(request).intake) as sent:
        await _receive_at_most(request, sent, _MOST_OPTIONS_BYTES, "the limit for options")
        body = sent.content()
    small = replace(limits, max_body_bytes=min(limits.max_body_bytes, _MOST_OPTIONS_BYTES))
    body = decode_content(body, request.headers.get("content-encoding"), small)
    small.check_bytes(len(body), "the body")
    check_json_size(body, replace(limits, max_rows=len(body), max_dimensions=len(body)))
    try:
        return shape.model_validate_json(body)
    except ValidationError as error:
        raise InvalidError(describe_faults(error.errors(include_input=False))) from None


def read_parameters(request: Request, shape: type[Parsed]) -> Parsed:
    if not request.scope["query_string"]:
        return cast(Parsed, _defaults(shape))
    pairs = request.query_params.multi_items()
    if len(pairs) > len(request.query_params):
        raise InvalidError("A query parameter is given twice. List columns as columns=a,b.")
    try:
        return shape.model_validate(dict(pairs))
    except ValidationError as error:
        raise InvalidError(describe_faults(error.errors(include_input=False))) from None


def content_headers(request: Request) -> tuple[str | None, str | None]:
    return request.headers.get("content-type"), request.headers.get("content-encoding")


def preferred_wait(request: Request, default: float) -> float:
    """The seconds in `Prefer: wait=...`. A preference that makes no sense is ignored (RFC 7240)."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(found[1]) if found else default, service_of(request).settings.max_wait_seconds)


def job_wait(request: Request) -> float:
    """How long to wait for a job that the answer needs."""
    return preferred_wait(request, _JOB_WAIT_SECONDS)


@cache
def _defaults(shape: type[BaseModel]) -> BaseModel:
    return shape()


async def _receive_at_most(request: Request, body: Body, most: int, limit: str) -> None:
    def check(size: int) -> None:
        if size > most:
            raise TooLargeError(f"The body is larger than {most} bytes ({limit}).")

    promised = int(request.headers.get("content-length", 0))
    check(promised)
    service_of(request).intake.check_room(0, promised)
    while True:
        message = await (request.receive() if 0 < promised <= _PROMPT_BYTES else _in_time(request))
        if message["type"] == "http.disconnect":
            raise CutShortError("The request was cut short.")
        piece = message.get("body", b"")
        check(body.size + len(piece))
        body.add(piece)
        if not message.get("more_body"):
            return


async def _in_time(request: Request) -> Message:
    seconds = service_of(request).settings.body_timeout_seconds
    try:
        async with asyncio.timeout(seconds):
            return await request.receive()
    except TimeoutError:
        raise CutShortError(
            f"No more of the body came for {seconds:g} s (CVDE_BODY_TIMEOUT_SECONDS)."
        ) from None
