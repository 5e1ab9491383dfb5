"""Questions about the rows of a table that the request carries."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from app.errors import InvalidError
from app.handlers import costs, queries
from app.handlers.batches import is_small
from app.handlers.cache import Served
from app.handlers.intake import Body
from app.handlers.query_rows import QueryReader, marginal_columns
from app.http.answers import CSV, JSON, NPY, accepted
from app.http.leaving import while_caller_waits
from app.http.openapi import (
    CSV_ANSWER,
    MODEL_PARAMETER,
    PREFER_PARAMETER,
    TABLE_ANSWERS,
    query_parameters,
    table_request,
)
from app.http.querying import answer_rows, in_slices, parse
from app.http.refusals import problems
from app.http.requests import content_headers, job_wait, read_parameters, receive, service_of
from app.http.schemas import Anomalies, Densities, FilledRows
from app.http.tables import Pieces, whole_answer
from app.tables import Query, ReadOptions, filled_csv, is_quick
from engine.density import Exact

router = APIRouter(prefix="/v1/models/{model}", tags=["queries"])

DENSITY = f"{router.prefix}/density"

_REFUSALS = (400, 404, 409, 413, 415, 422, 429)


class DensityParameters(ReadOptions):
    marginal: str | None = Field(
        None, description="The density of these columns alone, such as `a,b`: titles or indices."
    )


class AnomalyParameters(ReadOptions):
    explain: bool = Field(False, description="Adds `reasons`.")


class FillParameters(ReadOptions):
    interval: float = Field(0.9, gt=0, lt=1, description="The mass between `lower` and `upper`.")


@router.post(
    "/density",
    response_model=Densities,
    responses=TABLE_ANSWERS | problems(*_REFUSALS),
    openapi_extra=table_request(MODEL_PARAMETER, *query_parameters(DensityParameters)),
)
async def density(request: Request) -> Response:
    """The density at each row of a table. As npy, `log_density` alone."""
    service, asked = service_of(request), read_parameters(request, DensityParameters)
    media_type = accepted(request, JSON)
    with Body(service.intake) as body:
        served = await _receive(request, body)
        points = (await _rows(request, body, served, asked, asked.marginal)).points
        if is_small(served.model, points):
            found = await service.batches.density(served.model, points)
            return whole_answer(queries.density_fields(found), media_type, "log_density")
        question = queries.densities(served, points)
        return await answer_rows(request, body, points, question, media_type, "log_density")


@router.post(
    "/anomalies",
    response_model=Anomalies,
    responses=TABLE_ANSWERS | problems(*_REFUSALS, 507),
    openapi_extra=table_request(
        MODEL_PARAMETER, PREFER_PARAMETER, *query_parameters(AnomalyParameters)
    ),
)
async def anomalies(request: Request) -> Response:
    """How unusual each row is. The first call waits for a calibration. As npy, `p_value` alone."""
    service, asked = service_of(request), read_parameters(request, AnomalyParameters)
    media_type = accepted(request, JSON)
    if asked.explain and media_type == NPY:
        raise InvalidError("An npy file cannot hold reasons: ask for JSON or CSV.")
    with Body(service.intake) as body:
        served = await _receive(request, body)
        if asked.explain:
            served.model.able(Exact)
        query = await _rows(request, body, served, asked)
        points, unseen = query.points, query.unseen
        del query  # It holds the text of every cell.
        body.exchange(points.nbytes)
        async with while_caller_waits(request):
            calibrated = await service.calibrations.of(served, job_wait(request))
        question = queries.anomalies(served, calibrated, points, unseen, asked.explain)
        return await answer_rows(request, body, points, question, media_type, "p_value")


@router.post(
    "/fill",
    response_model=FilledRows,
    responses=CSV_ANSWER | problems(*_REFUSALS),
    openapi_extra=table_request(MODEL_PARAMETER, *query_parameters(FillParameters)),
)
async def fill(request: Request) -> Response:
    """Each gap as its median or likeliest category. As CSV, the whole table that was sent."""
    service, asked = service_of(request), read_parameters(request, FillParameters)
    media_type = accepted(request, JSON)
    if media_type == NPY:
        raise InvalidError("Filled rows do not come as npy: ask for JSON or CSV.")
    with Body(service.intake) as body:
        served = await _receive(request, body)
        exact = served.model.able(Exact)
        query = await _rows(request, body, served, asked)
        if media_type == JSON:
            question = queries.filling(served, query.points, query.unseen, asked.interval)
            return await answer_rows(request, body, query.points, question, JSON, "")

        def write(part: slice) -> bytes:
            rows = exact.fill(query.points[part], asked.interval).rows
            return filled_csv(query, rows, part.start, part.stop)

        body.exchange(3 * body.size + query.points.nbytes)
        cost = costs.fill(served.model)
        return Pieces(await in_slices(request, write, len(query.points), cost), CSV)


async def _receive(request: Request, body: Body) -> Served:
    await receive(request, body)
    return await service_of(request).queries.model(request.path_params["model"])


async def _rows(
    request: Request, body: Body, served: Served, options: ReadOptions, marginal: str | None = None
) -> Query:
    headers = content_headers(request)
    only = None if marginal is None else marginal_columns(served, marginal)
    reader = QueryReader(served, *headers, options, only)
    is_plain = served.model.schema is None and only is None
    return await parse(request, body, reader, lambda text: is_plain and is_quick(text, *headers))
