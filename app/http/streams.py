"""A streamed answer that stops when its caller leaves, and never looks complete when it is not."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import aclosing

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app.handlers.service import Service
from app.http.leaving import departure
from app.http.methods import wants_headers_only
from app.http.problems import Problem, explain
from app.logs import facts

log = logging.getLogger(__name__)


class Stream(Response):
    """The status waits for the first piece, so an early failure is an ordinary problem document.

    A later one sends `last_words(problem)` and hangs up without HTTP's closing chunk.
    """

    def __init__(
        self,
        service: Service,
        pieces: AsyncGenerator[bytes],
        last_words: Callable[[Problem], bytes],
        media_type: str,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self._service = service
        self._pieces = pieces
        self._last_words = last_words
        self.status_code = 200
        self.media_type = media_type
        self.background = None
        unbuffered = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        self.init_headers({**unbuffered, **(headers or {})})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._service.stream_slot():
            sending = asyncio.create_task(self._send_all(send, wants_headers_only(scope)))
            leaving = asyncio.create_task(departure(receive))
            try:
                await asyncio.wait([sending, leaving], return_when=asyncio.FIRST_COMPLETED)
            finally:
                sending.cancel()
                leaving.cancel()
                await asyncio.wait([sending, leaving])
            if not sending.cancelled():
                sending.result()

    async def _send_all(self, send: Send, headers_only: bool) -> None:
        async def send_piece(piece: bytes, more: bool = True) -> None:
            await send({"type": "http.response.body", "body": piece, "more_body": more})

        async with aclosing(self._pieces) as pieces:
            first = await anext(pieces)
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            await send_piece(first, more=not headers_only)
            if headers_only:
                return
            try:
                async for piece in pieces:
                    await send_piece(piece)
            except Exception as error:
                problem = explain(error)
                log.warning("stream broken off", extra=facts(reason=problem.detail))
                await send_piece(self._last_words(problem))
            else:
                await send_piece(b"", more=False)
