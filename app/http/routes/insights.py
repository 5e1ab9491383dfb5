"""Questions about a model itself: its columns, its cells and its oddest rows."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from app.handlers import costs
from app.handlers.anomalies import outlier_items
from app.handlers.column_laws import ColumnQuestion, describe_column
from app.handlers.queries import cell_items
from app.http.answers import json_answer
from app.http.leaving import while_caller_waits
from app.http.openapi import PREFER_PARAMETER
from app.http.querying import answer_items
from app.http.refusals import problems
from app.http.requests import job_wait, service_of
from app.http.schemas import (
    CategoryLaw,
    CellPage,
    Given,
    ModelReference,
    NumberLaw,
    Outliers,
    Parameters,
    SpreadPaging,
)
from engine.density import HoldsRows

router = APIRouter(prefix="/v1/models/{model}", tags=["queries"])


class Few(Parameters):
    limit: int = Field(10, ge=1, le=1000)


class ColumnParameters(Parameters):
    given: Given
    quantiles: str | None = Field(
        None, description="Levels between 0 and 1. By default `0.05,0.25,0.5,0.75,0.95`."
    )
    at: str | None = Field(None, description="Where to give the CDF, such as `1,2`.")


@router.get(
    "/columns/{column:path}",
    response_model=NumberLaw | CategoryLaw,
    responses=problems(404, 409, 422),
)
async def column(
    request: Request,
    model: ModelReference,
    column: Annotated[str, Path(description="A title, or an index from 0.", examples=["0"])],
    asked: Annotated[ColumnParameters, Query()],
) -> Response:
    """The distribution of one column, given any others."""
    service = service_of(request)
    served = await service.queries.model(model)
    question = ColumnQuestion.of(served, column, asked.given, asked.quantiles, asked.at)
    async with while_caller_waits(request):
        return json_answer(await describe_column(served, question, service.slices))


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
    served.model.able(HoldsRows)
    async with while_caller_waits(request):
        calibrated = await service.calibrations.of(served, job_wait(request))
    unusual = await service.compute(calibrated.most_unusual, few.limit)
    cost = costs.listing(served.headings.dimensions)
    return await answer_items(
        request, lambda part: outlier_items(served, unusual, part), len(unusual.indices), cost
    )


@router.get("/cells", response_model=CellPage, responses=problems(404, 409, 422))
async def cells(
    request: Request, model: ModelReference, paging: Annotated[SpreadPaging, Query()]
) -> Response:
    """One cell for each distinct row, in order of first appearance."""
    served = await service_of(request).queries.model(model)
    total, dimensions = served.model.able(HoldsRows).table.rows.shape
    page, following = paging.indices(total, dimensions)
    cost = costs.listing(dimensions)
    return await answer_items(
        request, lambda part: cell_items(served, page[part]), len(page), cost, next=following
    )
