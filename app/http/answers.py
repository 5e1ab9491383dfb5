"""Answers in the format that the caller asked for."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

import numpy as np
import orjson
from starlette.requests import Request
from starlette.responses import Response

JSON = "application/json"
NDJSON = "application/x-ndjson"
CSV = "text/csv"
NPY = "application/x-npy"


def accepted(request: Request, default: str) -> str:
    """CSV or npy where `Accept` prefers one of them, and otherwise the default."""
    return _negotiate(request.headers.get("accept", ""), default)


@lru_cache(maxsize=256)
def _negotiate(accept: str, default: str) -> str:
    best, best_rank = default, (0.0, False)
    for offer in accept.lower().split(","):
        media_type, *parameters = (part.strip() for part in offer.split(";"))
        quality = 1.0
        for parameter in parameters:
            if parameter.startswith("q="):
                with suppress(ValueError):
                    quality = float(parameter[2:])
        rank = (quality, media_type != "*/*")
        if media_type in (CSV, NPY, default, "*/*") and quality > 0 and rank > best_rank:
            best, best_rank = media_type if media_type != "*/*" else default, rank
    return best


def json_answer(
    content: object, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(json_bytes(content), status, headers, JSON)


def json_bytes(content: object) -> bytes:
    """Numbers that are not finite become null."""
    return orjson.dumps(content, default=_contiguous, option=orjson.OPT_SERIALIZE_NUMPY)


def _contiguous(array: object) -> object:
    if not isinstance(array, np.ndarray):
        raise TypeError
    return np.ascontiguousarray(array)
