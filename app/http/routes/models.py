import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response

from app.handlers.fits import FitRequest, Fits
from app.http.answers import json_answer
from app.http.openapi import EVENT, FIT_REQUEST
from app.http.problems import Problem
from app.http.refusals import problems
from app.http.requests import preferred_wait, read_json, service_of
from app.http.schemas import IdempotencyHeader, ModelPage, ModelReference, ModelView, Paging
from app.http.streams import Stream

router = APIRouter(prefix="/v1/models", tags=["models"])

_EVENTS = "text/event-stream"


@router.post(
    "",
    status_code=202,
    response_model=ModelView,
    response_description="The fit was accepted. `status` says how it stands.",
    responses={201: {"model": ModelView, "description": "It became ready within the wait."}}
    | problems(400, 404, 413, 415, 422, 429, 507),
    openapi_extra=FIT_REQUEST,
)
async def create_model(request: Request, key: IdempotencyHeader = None) -> Response:
    """Start a fit in the background."""
    wait = preferred_wait(request, default=0)
    model = await service_of(request).fits.start(await read_json(request, FitRequest), key, wait)
    status = 201 if wait and model["status"] == "ready" else 202
    return json_answer(model, status, {"Location": f"{router.prefix}/{model['id']}"})


@router.get("", response_model=ModelPage, responses=problems(422))
async def list_models(request: Request, paging: Annotated[Paging, Query()]) -> Response:
    """Newest first."""
    items, following = await service_of(request).fits.page(paging.limit, paging.cursor)
    return json_answer({"items": items, "next": following})


@router.get("/{model}", response_model=ModelView, responses=problems(404))
async def get_model(request: Request, model: ModelReference) -> Response:
    return json_answer(await service_of(request).fits.get(model))


@router.delete("/{model}", status_code=204, responses=problems(404))
async def delete_model(request: Request, model: ModelReference) -> None:
    """Also stops its fit, and frees its name."""
    await asyncio.to_thread(service_of(request).store.models.delete, model)


@router.post("/{model}/cancel", response_model=ModelView, responses=problems(404))
async def cancel_model(request: Request, model: ModelReference) -> Response:
    """Stop a fit. One that has already ended stays as it is."""
    return json_answer(await service_of(request).fits.cancel(model))


@router.get(
    "/{model}/events",
    response_class=Response,
    responses={200: {"content": {_EVENTS: EVENT}}} | problems(404, 429),
)
async def follow_model(request: Request, model: ModelReference) -> Response:
    """Server-sent events: `progress` at each change, then `done`. Their data is the model."""
    service = service_of(request)
    return Stream(service, _events(service.fits, model), _error_event, _EVENTS)


async def _events(fits: Fits, reference: str) -> AsyncGenerator[bytes]:
    last = None
    async with aclosing(fits.follow(reference)) as views:
        async for view, has_ended in views:
            # A comment keeps proxies from taking a quiet stream for a dead one.
            yield b":\n\n" if view == last else _event("done" if has_ended else "progress", view)
            last = view


def _error_event(problem: Problem) -> bytes:
    return _event("error", problem.model_dump())


def _event(name: str, data: object) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (name.encode(), orjson.dumps(data))
