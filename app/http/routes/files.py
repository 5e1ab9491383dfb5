from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.handlers import model_file
from app.handlers.imports import import_model
from app.handlers.intake import Body
from app.handlers.names import Name
from app.http.answers import json_answer
from app.http.leaving import while_caller_waits
from app.http.openapi import BINARY
from app.http.refusals import problems
from app.http.requests import content_headers, receive, service_of
from app.http.schemas import IdempotencyHeader, ModelReference, ModelView, Parameters
from app.tables import ReadOptions, TableLimits
from app.tables.envelope import unwrap

router = APIRouter(prefix="/v1/models", tags=["model files"])

_FILE = "application/octet-stream"


class Naming(Parameters):
    name: Name | None = Field(None, description="Moves to the imported model.")


@router.get(
    "/{model}/export",
    response_class=Response,
    responses={200: {"content": {_FILE: BINARY}}} | problems(404, 409),
)
async def export_model(request: Request, model: ModelReference) -> Response:
    """One versioned, checksummed safetensors file."""
    service = service_of(request)
    served = await service.queries.model(model)
    write = partial(model_file.write, served.model, served.columns)
    async with while_caller_waits(request):
        file = await service.intake.with_room(served.model.nbytes, write)
    saving = {"Content-Disposition": f'attachment; filename="{served.id}.safetensors"'}
    return Response(file, headers=saving, media_type=_FILE)


@router.post(
    "/import",
    status_code=201,
    response_model=ModelView,
    responses=problems(400, 413, 415, 422, 429, 507),
    openapi_extra={"requestBody": {"required": True, "content": {_FILE: BINARY}}},
)
async def import_file(
    request: Request, naming: Annotated[Naming, Query()], key: IdempotencyHeader = None
) -> Response:
    """Make a ready model from an exported file."""
    service = service_of(request)

    def take_in(content: bytes, limits: TableLimits) -> str:
        upload = unwrap(content, *content_headers(request), ReadOptions(), limits)
        return import_model(service.settings, service.store, upload.body, naming.name, key)

    with Body(service.intake) as body:
        await receive(request, body)
        async with while_caller_waits(request):
            model_id = await service.intake.read(body, take_in, uses_store=True)
    model = await service.fits.get(model_id)
    return json_answer(model, 201, {"Location": f"{router.prefix}/{model['id']}"})
