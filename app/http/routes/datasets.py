import asyncio
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.handlers import costs
from app.handlers.datasets import add_dataset
from app.handlers.headings import Headings
from app.handlers.intake import Body
from app.handlers.views import DatasetView
from app.http.answers import CSV, JSON, accepted
from app.http.leaving import while_caller_waits
from app.http.openapi import CSV_ANSWER, PREFER_PARAMETER, query_parameters, table_request
from app.http.querying import answer_items, in_slices
from app.http.refusals import problems
from app.http.requests import content_headers, job_wait, read_parameters, receive, service_of
from app.http.schemas import (
    DatasetPage,
    IdempotencyHeader,
    OddRowPage,
    OddRowPaging,
    Paging,
    RowPage,
    SpreadPaging,
)
from app.http.tables import Pieces
from app.reasons import describe_reasons
from app.tables import ReadOptions, TableLimits, read_table, writing

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])


class UploadParameters(ReadOptions):
    file: str | None = Field(
        None, max_length=255, description="What to call the file, in the dataset and its models."
    )


@router.post(
    "",
    status_code=201,
    responses=problems(400, 413, 415, 422, 429, 507),
    openapi_extra=table_request(*query_parameters(UploadParameters)),
)
async def create_dataset(
    request: Request, response: Response, key: IdempotencyHeader = None
) -> DatasetView:
    """Upload a table. With a missing or generic content type, the content decides."""
    service, options = service_of(request), read_parameters(request, UploadParameters)

    def take_in(content: bytes, limits: TableLimits) -> DatasetView:
        table = read_table(content, *content_headers(request), options, limits)
        return add_dataset(service.store, table, options.file, key)

    with Body(service.intake) as body:
        await receive(request, body)
        async with while_caller_waits(request):
            dataset = await service.intake.read(body, take_in, uses_store=True)
    response.headers["Location"] = f"{router.prefix}/{dataset.id}"
    return dataset


@router.get("", responses=problems(422))
async def list_datasets(request: Request, paging: Annotated[Paging, Query()]) -> DatasetPage:
    """Newest first."""
    datasets = service_of(request).store.datasets
    found, following = await asyncio.to_thread(datasets.page, paging.limit, paging.cursor)
    return DatasetPage(items=[DatasetView.of(each) for each in found], next=following)


@router.get("/{dataset}", responses=problems(404))
async def get_dataset(request: Request, dataset: str) -> DatasetView:
    return DatasetView.of(await asyncio.to_thread(service_of(request).store.datasets.get, dataset))


@router.get("/{dataset}/rows", response_model=RowPage, responses=problems(404, 422))
async def list_rows(
    request: Request, dataset: str, paging: Annotated[SpreadPaging, Query()]
) -> Response:
    """The rows as they were read, repeats included."""
    service = service_of(request)
    datasets = service.store.datasets
    record = await asyncio.to_thread(datasets.get, dataset)
    indices, following = paging.indices(record.rows, record.dimensions)
    read = partial(datasets.rows, dataset, indices)
    rows = await service.intake.with_room(record.nbytes // 2 if paging.spread else 0, read)
    headings = Headings(record.columns, record.table_schema, record.dimensions)
    cost = costs.listing(record.dimensions)
    return await answer_items(
        request, lambda part: headings.rows(rows[part]), len(rows), cost, next=following
    )


@router.get(
    "/{dataset}/outliers",
    response_model=OddRowPage,
    responses=CSV_ANSWER | problems(404, 422, 429, 507),
    openapi_extra={"parameters": [PREFER_PARAMETER]},
)
async def list_outliers(
    request: Request, dataset: str, paging: Annotated[OddRowPaging, Query()]
) -> Response:
    """The rows, the oddest first. The first call starts a job, and waits for it."""
    service, explain = service_of(request), paging.explain
    state = await asyncio.to_thread(service.store.datasets.state, dataset)
    start, stop, following = paging.span(state.record.rows, state.record.dimensions)
    async with while_caller_waits(request):
        odd = await service.rankings.page(state, start, stop, job_wait(request))
    count, cost = stop - start, odd.nanoseconds_a_row(explain)
    if accepted(request, JSON) != CSV:
        items = partial(odd.items, explain=explain)
        return await answer_items(request, items, count, cost, next=following)

    def lines(part: slice) -> bytes:
        return writing.typed_csv_rows(
            [row, label, score, describe_reasons(reasons), *values]
            for row, label, values, score, reasons in map(dict.values, odd.items(part, explain))
        )

    titles = ["row", "label", "score", "reasons", *(each.name for each in odd.headings.columns)]
    pieces = [writing.csv_header(titles), *await in_slices(request, lines, count, cost)]
    return Pieces(pieces, CSV, {"CVDE-Next": following} if following else None)


@router.delete("/{dataset}", status_code=204, responses=problems(404))
async def delete_dataset(request: Request, dataset: str) -> None:
    """Its models stay, and fits that have been accepted go on."""
    await asyncio.to_thread(service_of(request).store.datasets.delete, dataset)
