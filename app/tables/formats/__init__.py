"""The formats that we read. To add one, write a module with a `FORMAT` and list it here."""

from app.tables.errors import TableError, UnsupportedFormatError, quoted
from app.tables.formats import arff, csv, json, ndjson, npy, parquet, xlsx
from app.tables.frame import Frame
from app.tables.upload import Format, Upload
from app.tables.wrappings import json_in_prose, without_fence

# Where the content decides, the first that resembles it wins.
FORMATS = (
    npy.FORMAT,
    parquet.FORMAT,
    xlsx.FORMAT,
    ndjson.FORMAT,
    json.FORMAT,
    arff.FORMAT,
    csv.FORMAT,
)

_BY_MEDIA_TYPE = {media_type: each for each in FORMATS for media_type in each.media_types}
_SIGNATURES = tuple(signature for each in FORMATS for signature in each.signatures)
_QUICK_BYTES = 1 << 14
# These say nothing about the content. Windows calls any CSV file an Excel file.
_GENERIC = {
    "",
    "*/*",
    "application/gzip",
    "application/octet-stream",
    "application/vnd.ms-excel",
    "application/x-gzip",
    "application/x-www-form-urlencoded",
    "binary/octet-stream",
    "text/plain",
}


def read_frame(upload: Upload) -> tuple[str, Frame]:
    """The name of the upload's format, and its cells: at least one, and within the limits."""
    inside = None if upload.body.startswith(_SIGNATURES) else without_fence(upload.body)
    if inside is not None:
        upload.body = inside
    chosen, frame = _read(upload)
    frame.is_typed = upload.is_typed
    if inside is not None:
        frame.warnings.insert(0, "Read what is inside the Markdown code fence.")
    if not frame.rows:
        raise TableError("the table has no rows")
    if not frame.width:
        raise TableError("the table's rows are empty: it has no columns")
    upload.limits.check_shape(frame.rows, frame.width)
    return chosen.name, frame


def _read(upload: Upload) -> tuple[Format, Frame]:
    chosen = _choose(upload)
    may_be_prose = chosen is csv.FORMAT and upload.options.delimiter is None
    if not may_be_prose or (inside := json_in_prose(upload.body)) is None:
        return chosen, chosen.read(upload)
    upload.body = inside
    chosen = ndjson.FORMAT if ndjson.resembles(inside) else json.FORMAT
    frame = chosen.read(upload)
    frame.warnings.insert(0, "Skipped the text around the JSON.")
    return chosen, frame


def _choose(upload: Upload) -> Format:
    body, media_type = upload.body, upload.media_type
    declared = _BY_MEDIA_TYPE.get(media_type)
    if declared is None and media_type not in _GENERIC:
        known = ", ".join(each.media_types[0] for each in FORMATS)
        raise UnsupportedFormatError(
            f"the content type {quoted(media_type)} is not that of a table: send one of {known}"
        )
    if not body:
        raise TableError("the body is empty, so the table has no rows")
    if body.startswith(_SIGNATURES):
        return next(each for each in FORMATS if body.startswith(each.signatures))
    chosen = declared or next(each for each in FORMATS if each.resembles(body))
    if chosen in (csv.FORMAT, arff.FORMAT) and arff.resembles(body):
        # A caller who says where its rows start reads it as CSV.
        return csv.FORMAT if upload.options.skip else arff.FORMAT
    return chosen


def is_quick(body: bytes, content_type: str | None, content_encoding: str | None) -> bool:
    """Whether reading this is certain to take well under a millisecond."""
    if len(body) > _QUICK_BYTES or content_encoding or "multipart" in (content_type or "").lower():
        return False
    if body.startswith(_SIGNATURES):
        return body.startswith(npy.FORMAT.signatures)
    declared = (content_type or "").partition(";")[0]
    is_json = declared in json.FORMAT.media_types or declared in _GENERIC
    return is_json and body.startswith((b'{"', b"[["))
