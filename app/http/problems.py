"""Errors as problem documents (RFC 9457). This is the only place that gives an error its status."""

import logging
from asyncio import CancelledError
from collections.abc import Mapping
from http import HTTPStatus
from typing import Self

import orjson
import redis
from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from app import errors
from app.http.faults import describe_faults
from app.http.methods import allowed_methods
from app.logs import facts, request_id
from app.store.connection import is_full
from app.tables import TableError, TableTooLargeError, UnsupportedFormatError
from engine.errors import EngineError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_PLAIN = "about:blank"
_CALIBRATING = "urn:cvde:calibrating"
_MOST_DETAIL = 2000

_STATUSES: dict[type[Exception], int] = {
    errors.CutShortError: 400,
    errors.NotFoundError: 404,
    errors.NotReadyError: 409,
    errors.TooLargeError: 413,
    TableTooLargeError: 413,
    UnsupportedFormatError: 415,
    errors.InvalidError: 422,
    TableError: 422,
    EngineError: 422,
    errors.BusyError: 429,
    errors.UnavailableError: 503,
    errors.StoreFullError: 507,
}


class Problem(BaseModel):
    type: str = Field(description=f"`{_PLAIN}`, or `{_CALIBRATING}` while that work goes on.")
    title: str
    status: int
    detail: str = Field(description="The cause, with the row and column where there is one.")
    request_id: str | None = Field(description="As in the logs.")

    @classmethod
    def of(cls, status: int, detail: str, kind: str = _PLAIN) -> Self:
        # The detail may quote a caller, so it may be long, or not even valid Unicode.
        detail = detail[:_MOST_DETAIL].encode(errors="backslashreplace").decode()
        title = HTTPStatus(status).phrase
        return cls(
            type=kind, title=title, status=status, detail=detail, request_id=request_id.get()
        )

    def response(self, path: str, headers: Mapping[str, str] | None = None) -> Response:
        body, media_type = self.model_dump(), MEDIA_TYPE
        if path.startswith("/v2"):  # As clients of the Open Inference Protocol expect.
            body["error"], media_type = self.detail, "application/json"
        retry = {"Retry-After": "1"} if self.status in (429, 503) else {}
        return Response(orjson.dumps(body), self.status, {**retry, **(headers or {})}, media_type)


def explain(error: BaseException) -> Problem:
    match error:
        case HTTPException(status_code=404 | 405):
            return Problem.of(error.status_code, "No route has this method and path. See /docs.")
        case HTTPException():
            return Problem.of(error.status_code, error.detail)
        case RequestValidationError():
            faults = [{**each, "loc": each["loc"][1:]} for each in error.errors()]
            return Problem.of(422, describe_faults(faults))
        case redis.RedisError():
            return _explain_store(error)
        case CancelledError():  # The time for draining is over.
            return explain(errors.ShuttingDownError())
        case errors.PreparingError():
            return Problem.of(503, str(error), _CALIBRATING)
    for kind in type(error).__mro__:
        if kind in _STATUSES:
            return Problem.of(_STATUSES[kind], str(error))
    log.error("unexpected failure", exc_info=error)
    return Problem.of(500, "The service failed unexpectedly. Its log has more, under request_id.")


def _explain_store(error: redis.RedisError) -> Problem:
    if is_full(error):
        return explain(errors.StoreFullError())
    log.warning("the store did not answer", extra=facts(cause=str(error)))
    if str(error).startswith("MISCONF"):
        return Problem.of(507, "The store cannot write to its disk, which may be full.")
    return Problem.of(503, "The store is not answering. Nothing that was acknowledged is lost.")


def install(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        problem, path = explain(error), request.scope["path"]
        allowed = {"Allow": allowed_methods(app.router, path)} if problem.status == 405 else None
        return problem.response(path, allowed)

    foreign = (HTTPException, RequestValidationError, redis.RedisError)
    for kind in (*_STATUSES, *foreign):
        app.add_exception_handler(kind, handle)
