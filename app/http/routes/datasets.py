import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.handlers.datasets import add_dataset
from app.handlers.headings import Headings
from app.handlers.intake import Body
from app.handlers.queries import listing_cost
from app.handlers.views import DatasetView
from app.http.leaving import while_caller_waits
from app.http.openapi import query_parameters, table_request
from app.http.querying import answer_items
from app.http.refusals import problems
from app.http.requests import content_headers, read_parameters, receive, service_of
from app.http.schemas import (
    DatasetPage,
    IdempotencyHeader,
    Paging,
    RowPage,
    RowPaging,
)
from app.tables import ReadOptions, TableLimits, read_table

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])


@router.post(
    "",
    status_code=201,
    responses=problems(400, 413, 415, 422, 429, 507),
    openapi_extra=table_request(*query_parameters(ReadOptions)),
)
async def create_dataset(
    request: Request, response: Response, key: IdempotencyHeader = None
) -> DatasetView:
    """Upload a table. With a missing or generic content type, the content decides."""
    service, options = service_of(request), read_parameters(request, ReadOptions)

    def take_in(content: bytes, limits: TableLimits) -> DatasetView:
        table = read_table(content, *content_headers(request), options, limits)
        return add_dataset(service.store, table, key)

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
    request: Request, dataset: str, paging: Annotated[RowPaging, Query()]
) -> Response:
    """The rows as they were read, repeats included."""
    service = service_of(request)
    datasets = service.store.datasets
    record = await asyncio.to_thread(datasets.get, dataset)
    start, stop, following = paging.span(record.rows, record.dimensions)
    rows = await service.bulk(datasets.rows, dataset, start, stop)
    headings = Headings(record.columns, record.table_schema, record.dimensions)
    cost = listing_cost(record.dimensions)
    return await answer_items(
        request, lambda part: headings.rows(rows[part]), len(rows), cost, next=following
    )


@router.delete("/{dataset}", status_code=204, responses=problems(404))
async def delete_dataset(request: Request, dataset: str) -> None:
    """Its models stay, and fits that have been accepted go on."""
    await asyncio.to_thread(service_of(request).store.datasets.delete, dataset)
