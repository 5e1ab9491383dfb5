import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app.http.answers import json_answer
from app.http.refusals import problems
from app.http.requests import service_of
from app.http.schemas import Liveness, Readiness

router = APIRouter(tags=["health"])


@router.get("/health/live", response_model=Liveness)
async def live() -> Response:
    """Answers as long as this process runs."""
    return json_answer({"status": "live"})


@router.get("/health/ready", responses={503: problems()[503]})
async def ready(request: Request) -> Readiness:
    """Ready means that the store answers. Density queries need no worker."""
    workers = (await service_of(request).health.crew()).alive
    return Readiness(status="ready", workers=workers, devices=[each.device for each in workers])


@router.get("/metrics", response_class=PlainTextResponse, responses=problems())
async def metrics(request: Request) -> Response:
    """For Prometheus."""
    text = await asyncio.to_thread(request.app.state.metrics.render)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
