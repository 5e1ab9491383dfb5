from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from numpy.typing import NDArray
from pydantic import Field

from app.handlers.anomalies import anomaly_columns, outlier_items
from app.handlers.cache import Served
from app.handlers.intake import Body
from app.handlers.queries import cell_items
from app.http.answers import JSON, json_answer, negotiate, table_answer
from app.http.openapi import MODEL_PARAMETER, PREFER_PARAMETER, TABLE_ANSWERS, table_request
from app.http.refusals import problems
from app.http.requests import content_headers, preferred_wait, read_options, receive, service_of
from app.http.schemas import (
    Anomalies,
    CellPage,
    Densities,
    ModelReference,
    Outliers,
    Parameters,
    RowPaging,
)
from app.tables import TableLimits, is_quick, read_query

router = APIRouter(prefix="/v1/models/{model}", tags=["queries"])

DENSITY = f"{router.prefix}/density"

_CALIBRATION_WAIT = 25  # Under the timeouts of most callers and proxies.
_QUICK_ANSWER_ROWS = 1000


class Few(Parameters):
    limit: int = Field(10, ge=1, le=1000)


@router.post(
    "/density",
    response_model=Densities,
    responses=TABLE_ANSWERS | problems(400, 404, 409, 413, 415, 422),
    openapi_extra=table_request(MODEL_PARAMETER),
)
async def density(request: Request) -> Response:
    """The density at each row of a table. As npy, `log_density` alone."""
    service = service_of(request)
    served, points = await _read_query(request)
    found = await service.queries.density(served, points)
    media_type = negotiate(request.headers.get("accept", ""), JSON)

    def answer() -> Response:
        with np.errstate(over="ignore", under="ignore"):
            plain = np.exp(found.log_density)
        columns = {"log_density": found.log_density, "density": plain, "cell": found.cell}
        return table_answer(columns, media_type, "log_density")

    return answer() if len(points) <= _QUICK_ANSWER_ROWS else await service.compute(answer)


@router.post(
    "/anomalies",
    response_model=Anomalies,
    responses=TABLE_ANSWERS | problems(400, 404, 409, 413, 415, 422, 429, 507),
    openapi_extra=table_request(MODEL_PARAMETER, PREFER_PARAMETER),
)
async def anomalies(request: Request) -> Response:
    """How unusual each row is. The first call waits for a calibration. As npy, `p_value` alone."""
    service = service_of(request)
    served, points = await _read_query(request)
    scores = await service.calibrations.scores(served, preferred_wait(request, _CALIBRATION_WAIT))
    media_type = negotiate(request.headers.get("accept", ""), JSON)
    return await service.compute(
        lambda: table_answer(anomaly_columns(served, scores, points), media_type, "p_value")
    )


@router.get(
    "/outliers",
    response_model=Outliers,
    responses=problems(404, 409, 422, 429, 507),
    openapi_extra={"parameters": [PREFER_PARAMETER]},
)
async def outliers(
    request: Request, model: ModelReference, few: Annotated[Few, Query()]
) -> Response:
    """The training rows that are least likely when left out. Calibrates as `anomalies` does."""
    service = service_of(request)
    served = await service.queries.model(model)
    scores = await service.calibrations.scores(served, preferred_wait(request, _CALIBRATION_WAIT))
    return await service.compute(
        lambda: json_answer({"items": outlier_items(served, scores, few.limit)})
    )


@router.get("/cells", response_model=CellPage, responses=problems(404, 409, 422))
async def cells(
    request: Request, model: ModelReference, paging: Annotated[RowPaging, Query()]
) -> Response:
    """One cell for each distinct row, in order of first appearance."""
    service = service_of(request)
    served = await service.queries.model(model)
    summary = served.model.summary
    start, stop, following = paging.span(summary.generators, summary.dimensions)
    return await service.compute(
        lambda: json_answer({"items": cell_items(served, start, stop), "next": following})
    )


async def _read_query(request: Request) -> tuple[Served, NDArray[np.float64]]:
    service, options = service_of(request), read_options(request)
    headers = content_headers(request)
    with Body(service.intake) as body:
        await receive(request, body)
        served = await service.queries.model(request.path_params["model"])
        dimensions = served.model.summary.dimensions

        def read(content: bytes, limits: TableLimits) -> NDArray[np.float64]:
            return read_query(content, *headers, options, limits, served.columns, dimensions)

        if body.size < 2**15 and is_quick(content := body.content(), *headers):
            return served, read(content, service.settings.table_limits)
        return served, await service.intake.read(body, read)
