import math
import secrets
from collections.abc import AsyncGenerator
from contextlib import aclosing
from functools import partial
from typing import Annotated

import numpy as np
import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.errors import InvalidError
from app.handlers.cache import Served
from app.handlers.service import Service
from app.http.answers import CSV, NDJSON, NPY, accepted
from app.http.openapi import BINARY, TEXT
from app.http.problems import Problem
from app.http.refusals import problems
from app.http.requests import service_of
from app.http.schemas import Given, ModelReference, Parameters
from app.http.streams import Stream
from app.tables import writing
from engine.arrays import Floats
from engine.options import Draws

router = APIRouter(tags=["queries"])

_SEED_BITS = 53  # Exact as a number in any JSON reader.
_PIECE_VALUES = 2**15  # Writing text holds the interpreter, and so holds up queries.
_WRITERS = {NDJSON: writing.ndjson_rows, CSV: writing.csv_rows, NPY: writing.npy_rows}
_TYPED_WRITERS = {NDJSON: writing.typed_ndjson_rows, CSV: writing.typed_csv_rows}


class Sampling(Parameters):
    n: int = Field(1000, ge=1, description="How many rows.")
    seed: int | None = Field(
        None,
        ge=0,
        lt=2**63,
        description="One seed, the same rows. By default, a new one.",
    )
    steps: int | None = Field(None, ge=1, description="Hit-and-run steps, where they are needed.")
    given: Given


@router.get(
    "/v1/models/{model}/samples",
    response_class=Response,
    responses={200: {"content": {NDJSON: TEXT, CSV: TEXT, NPY: BINARY}}}
    | problems(404, 409, 422, 429),
)
async def samples(
    request: Request, model: ModelReference, asked: Annotated[Sampling, Query()]
) -> Response:
    """A stream of samples. One that fails is broken off without HTTP's closing chunk."""
    service = service_of(request)
    service.settings.enforce("max_samples", asked.n, "n")
    service.settings.enforce("max_steps", asked.steps or 0, "steps")
    served = await service.queries.model(model)
    seed = secrets.randbits(_SEED_BITS) if asked.seed is None else asked.seed
    draws = Draws(seed=seed, steps=asked.steps, given=served.headings.given(asked.given))
    await service.compute(served.model.check_draws, draws)
    media_type = accepted(request, NDJSON)
    if media_type == NPY and served.model.schema is not None:
        raise InvalidError("npy holds only numbers, so a typed model's samples are NDJSON or CSV.")
    pieces = _pieces(service, served, draws, asked.n, media_type)
    headers = {"CVDE-Rows": str(asked.n), "CVDE-Seed": str(seed)}
    return Stream(service, pieces, partial(_last_line, media_type), media_type, headers)


async def _pieces(
    service: Service, served: Served, draws: Draws, n: int, media_type: str
) -> AsyncGenerator[bytes]:
    header, headings = b"", served.headings
    most_values = _PIECE_VALUES if headings.schema is None else _PIECE_VALUES // 4

    def write(rows: Floats) -> bytes:
        if headings.schema is None:
            return _WRITERS[media_type](rows)
        return _TYPED_WRITERS[media_type](headings.rows(rows))

    if media_type == NPY:
        header = writing.npy_header((n, served.model.summary.dimensions))
    elif media_type == CSV and served.columns:
        header = writing.csv_header(served.columns)
    async with aclosing(service.samples.stream(served, draws, n)) as chunks:
        async for rows in chunks:
            for piece in np.array_split(rows, min(len(rows), math.ceil(rows.size / most_values))):
                yield header + await service.compute(write, piece)
                header = b""


def _last_line(media_type: str, problem: Problem) -> bytes:
    if media_type == NPY:
        return b""  # It is shorter than its header says.
    if media_type == CSV:
        return writing.csv_header([f"error: {' '.join(problem.detail.split())}"])
    return orjson.dumps({"error": problem.detail}) + b"\n"
