"""Gives each request an id, a line in the log and a place in the metrics."""

import logging
import os
import re
import time
from asyncio import CancelledError

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.leaving import CallerLeftError
from app.http.metrics import Metrics
from app.http.problems import explain
from app.logs import facts, request_id

log = logging.getLogger(__name__)

_PLAIN_ID = re.compile(rb"[\w.:=/+-]{1,128}")
_METHODS = frozenset(("GET", "HEAD", "POST", "DELETE"))
_CALLER_LEFT = 499  # As nginx has it.


class Observed:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        status = _CALLER_LEFT
        own_id = _id_for(scope)
        request_id.set(own_id.decode())

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = (b"x-request-id", own_id), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *marks]
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except CallerLeftError:
            pass
        except (Exception, CancelledError) as error:
            response = explain(error).response(scope["path"])
            if status == _CALLER_LEFT:
                await response(scope, receive, send_marked)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"]
        # Labels come from a fixed set, or a caller could fill the memory with series.
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.observe(method if method in _METHODS else "other", route, status, seconds)
        told = facts(method=method, path=scope["path"], status=status, seconds=round(seconds, 6))
        log.info("request", extra=told)


def _id_for(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _PLAIN_ID.fullmatch(value):
            return bytes(value)
    return os.urandom(8).hex().encode()
