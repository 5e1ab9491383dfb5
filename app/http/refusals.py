"""What each status of failure means, for the OpenAPI document."""

from typing import Any

from app.http.problems import MEDIA_TYPE

_MEANINGS = {
    400: "The request was cut short.",
    401: "The key is missing or wrong.",
    403: "The key may only read, or a browser sent this from another site.",
    404: "There is no such dataset or model.",
    409: "The model is not ready.",
    413: "The body is past a size limit.",
    415: "The body is in no format that the service reads.",
    422: "The input is invalid, or asks for more than a limit allows.",
    429: "Too many jobs, streams or bytes in flight. See `Retry-After`.",
    503: "The store or a worker is away, or the answer is not ready yet. See `Retry-After`.",
    507: "The store is full.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that needs a key and the store, and can fail in these ways too."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": _MEANINGS[status], "content": content}
        for status in sorted({401, 403, 503, *statuses})
    }
