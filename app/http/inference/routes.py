from importlib.metadata import version

from fastapi import APIRouter, Request, Response

from app.errors import NotFoundError, NotReadyError, UnavailableError
from app.handlers import costs
from app.handlers.batches import is_small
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
from app.http.inference.tensors import MESSAGE_LENGTH, answer, read_request, write
from app.http.querying import in_slices, parse
from app.http.requests import receive, service_of
from app.tables import TableLimits
from app.tables.envelope import decode_content
from app.tables.frame import Floats

router = APIRouter(prefix="/v2", tags=["inference"], responses=documented.ERRORS)

_MODEL = "/models/{model}"
_MODEL_VERSION = "/models/{model}/versions/{version}"


@router.post(_MODEL_VERSION + "/infer", include_in_schema=False)
@router.post(_MODEL + "/infer", response_model=InferenceResponse, openapi_extra=documented.INFER)
async def infer(request: Request) -> Response:
    """`log_density` for each row of the tensor `points`, as JSON or as binary tensors."""
    service, name = service_of(request), request.path_params["model"]
    encoding, length = request.headers.get("content-encoding"), request.headers.get(MESSAGE_LENGTH)
    with Body(service.intake) as body:
        await receive(request, body)
        served = await _model(request)
        model = served.model

        def read(content: bytes, limits: TableLimits) -> tuple[InferenceRequest, Floats]:
            return read_request(decode_content(content, encoding, limits), length, limits, served)

        is_plain = not encoding and model.schema is None
        message, points = await parse(request, body, read, lambda _: is_plain)
        if is_small(model, points):
            found = await service.batches.density(model, points)
            return answer(name, message, len(points), [write(message, found)])
        body.exchange(points.nbytes + 20 * len(points))
        parts = await in_slices(
            request,
            lambda part: write(message, model.density(points[part])),
            len(points),
            costs.density(model, points),
        )
        return answer(name, message, len(points), parts)


@router.get(_MODEL_VERSION, include_in_schema=False)
@router.get(_MODEL, openapi_extra=documented.MODEL)
async def model_metadata(request: Request) -> ModelMetadata:
    """The tensors that a model takes and gives."""
    headings = (await _model(request)).headings
    has_text = any(column.type in ("category", "date") for column in headings.columns)
    datatype = "BYTES" if has_text else "FP64"
    return ModelMetadata(
        name=request.path_params["model"],
        inputs=[TensorMetadata(name=INPUT, datatype=datatype, shape=[-1, headings.dimensions])],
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
