from importlib.metadata import version

from fastapi import APIRouter, Request, Response

from app.errors import NotFoundError, NotReadyError, UnavailableError
from app.handlers.cache import Served
from app.handlers.intake import Body
from app.http.answers import json_answer
from app.http.inference import documentation as documented
from app.http.inference.messages import (
    INPUT,
    OUTPUT,
    VERSION,
    InferenceRequest,
    InferenceResponse,
    ModelMetadata,
    ServerMetadata,
    TensorMetadata,
)
from app.http.inference.tensors import MESSAGE_LENGTH, answer, read_request
from app.http.requests import receive, service_of
from app.tables.envelope import decode_content
from app.tables.frame import Floats

router = APIRouter(prefix="/v2", tags=["inference"], responses=documented.ERRORS)

_MODEL = "/models/{model}"
_MODEL_VERSION = "/models/{model}/versions/{version}"
_QUICK_BYTES = 1 << 14


@router.post(_MODEL_VERSION + "/infer", include_in_schema=False)
@router.post(_MODEL + "/infer", response_model=InferenceResponse, openapi_extra=documented.INFER)
async def infer(request: Request) -> Response:
    """`log_density` for each row of the tensor `points`, as JSON or as binary tensors."""
    service = service_of(request)
    with Body(service.intake) as sent:
        await receive(request, sent)
        body = sent.content()
    served, limits = await _model(request), service.settings.table_limits
    encoding, length = request.headers.get("content-encoding"), request.headers.get(MESSAGE_LENGTH)

    def read() -> tuple[InferenceRequest, Floats]:
        plain = decode_content(body, encoding, limits)
        return read_request(plain, length, limits, served.model.summary.dimensions)

    is_quick = len(body) <= _QUICK_BYTES and not encoding
    message, points = read() if is_quick else await service.compute(read)
    found = await service.queries.density(served, points)
    parts = request.path_params["model"], message, found.log_density
    return answer(*parts) if is_quick else await service.compute(answer, *parts)


@router.get(_MODEL_VERSION, include_in_schema=False)
@router.get(_MODEL, openapi_extra=documented.MODEL)
async def model_metadata(request: Request) -> ModelMetadata:
    """The tensors that a model takes and gives."""
    dimensions = (await _model(request)).model.summary.dimensions
    return ModelMetadata(
        name=request.path_params["model"],
        inputs=[TensorMetadata(name=INPUT, shape=[-1, dimensions])],
        outputs=[TensorMetadata(name=OUTPUT, shape=[-1])],
    )


@router.get(_MODEL_VERSION + "/ready", include_in_schema=False)
@router.get(_MODEL + "/ready", openapi_extra=documented.MODEL)
async def model_ready(request: Request) -> Response:
    """200 if the model answers queries, and 503 if it does not."""
    try:
        await _model(request)
    except NotReadyError as error:  # The one status that every client takes for "no".
        raise UnavailableError(str(error)) from None
    return json_answer({"name": request.path_params["model"], "ready": True})


@router.get("")
async def server_metadata() -> ServerMetadata:
    return ServerMetadata(version=version("cvde"))


@router.get("/health/live")
async def server_live() -> Response:
    return json_answer({"live": True})


@router.get("/health/ready")
async def server_ready(request: Request) -> Response:
    """200 while the store answers."""
    await service_of(request).health.crew()
    return json_answer({"ready": True})


async def _model(request: Request) -> Served:
    if request.path_params.get("version", VERSION) != VERSION:
        raise NotFoundError(f"A model's only version is {VERSION}.")
    return await service_of(request).queries.model(request.path_params["model"])
