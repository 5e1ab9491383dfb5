"""JSON: `{"points": …}` with optional `weights` and `columns`, or the points alone."""

import json
import re
from typing import Any

import orjson

from app.tables.errors import TableError, quoted
from app.tables.frame import Frame
from app.tables.json_numbers import split_off
from app.tables.json_size import check_json_size
from app.tables.limits import TableLimits
from app.tables.text.decoding import opening, to_utf8
from app.tables.upload import Format, Upload
from app.tables.values import frame_of, numbers_of
from app.tables.wrappings import after_comments, without_comments

SKIPPED_COMMENTS = "Skipped the comments in the JSON."
_FIELDS = {"points", "weights", "columns"}
# A bracket alone is not enough: a CSV header may start with "[mm]".
_START = re.compile(
    r'\s*(\{\s*["\'}]|[\[{]\s*/[/*]|\[\s*([-\d\[\]{"]|null|true|false|NaN|Inf)|[\[{]\s*$)'
)


def read(upload: Upload) -> Frame:
    warnings: list[str] = []
    body = upload.body
    if not body.isascii() or b"\0" in body[:4]:
        body = to_utf8(body, upload.options.encoding, warnings)
    try:
        frame = read_text(body, upload.limits)
    except TableError:
        if (bare := without_comments(body)) == body:
            raise
        frame = read_text(bare, upload.limits)
        warnings.append(SKIPPED_COMMENTS)
    frame.warnings += warnings
    return frame


def read_text(body: bytes, limits: TableLimits) -> Frame:
    check_json_size(body, limits)
    document = _document(body)
    if not isinstance(document, dict) or "points" not in document:
        raise TableError('the JSON has no "points": send {"points": [[1.5, 2], [3, 4]]}')
    if unknown := document.keys() - _FIELDS:
        raise TableError(
            f"the JSON has the unknown field {quoted(min(unknown))}: "
            "it takes points, weights and columns"
        )
    frame = frame_of(document["points"], body, limits)
    if (weights := document.get("weights")) is not None:
        if not isinstance(weights, list) or len(weights) != frame.rows:
            raise TableError(f"weights must be a list of {frame.rows} numbers, one for each row")
        frame.weights = numbers_of(weights)
    if (names := document.get("columns")) is not None:
        _give_titles(frame, names)
    return frame


def _document(body: bytes) -> Any:
    if split := split_off(body, "points"):
        points, rest = split
        document = parse(rest) or {"points": None}
        if document.get("points", ()) is None:  # else that was a column called "points"
            return document | {"points": points}
    document = parse(body)
    return {"points": document} if isinstance(document, list) else document


def parse(body: bytes) -> Any:
    """The value of a JSON text. NaN and Infinity pass, so that their row can be named later."""
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError as error:
        reason = f"{error.msg} (line {error.lineno}, column {error.colno})"
    try:
        text = body.decode()
        if not re.search(r"\\u[dD]", text):  # half a surrogate pair is no text
            return json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        pass
    raise TableError(f"the body is not valid JSON: {reason}")


def _give_titles(frame: Frame, names: Any) -> None:
    if frame.names:
        raise TableError("these points name their own columns: leave the field columns out")
    fits = isinstance(names, list) and len(names) == frame.width
    if frame.rows and not (fits and all(isinstance(name, str) for name in names)):
        raise TableError(f"columns must be a list of {frame.width} strings, one for each column")
    frame.names, frame.flat = names, False


def resembles(body: bytes) -> bool:
    return _START.match(opening_after_comments(body, 1024)) is not None


def opening_after_comments(body: bytes, size: int) -> str:
    start = opening(body, size)
    if start.lstrip()[:1] in ("/", "#"):
        return after_comments(opening(body, size + (1 << 16)).encode()).decode()
    return start


FORMAT = Format("json", ("application/json", "text/json"), read, resembles=resembles)
