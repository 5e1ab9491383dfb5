"""Taking a table out of what it travelled in: gzip and multipart forms."""

import gzip
import io
import zlib
from functools import lru_cache

from pydantic import ValidationError
from python_multipart.multipart import parse_options_header

from app.tables.errors import TableError, UnsupportedFormatError, quoted
from app.tables.limits import TableLimits
from app.tables.multipart import split_form
from app.tables.options import ReadOptions
from app.tables.upload import Upload

_GZIP = b"\x1f\x8b"
_STEP = 1 << 20


def unwrap(
    body: bytes,
    content_type: str | None,
    content_encoding: str | None,
    options: ReadOptions,
    limits: TableLimits,
) -> Upload:
    limits.check_bytes(len(body), "the body")
    body = decode_content(body, content_encoding, limits)
    media_type, charset, boundary = _parse_content_type(content_type)
    if media_type == "multipart/form-data":
        body, fields = split_form(body, boundary)
        options = _with_fields(options, fields)
        # Browsers and curl derive a part's type from the file's name, so the content decides.
        media_type, charset = "", None
    if body.startswith(_GZIP):
        body = _gunzip(body, limits)
    return Upload(body, media_type, charset, options, limits)


def decode_content(body: bytes, content_encoding: str | None, limits: TableLimits) -> bytes:
    """Undo a request's Content-Encoding."""
    match (content_encoding or "identity").strip().lower():
        case "identity":
            return body
        case "gzip" | "x-gzip":
            return _gunzip(body, limits)
        case "deflate":
            return _inflate(body, limits)
        case other:
            raise UnsupportedFormatError(
                f"the content encoding {quoted(other)} is not supported: use gzip or deflate"
            )


@lru_cache(maxsize=64)
def _parse_content_type(header: str | None) -> tuple[str, str | None, bytes | None]:
    try:
        media_type, parameters = parse_options_header(header)
    except ValueError:
        raise UnsupportedFormatError(f"{quoted(header or '')} is no content type") from None
    charset = parameters.get(b"charset", b"").decode("latin-1") or None
    return media_type.decode("latin-1").lower(), charset, parameters.get(b"boundary")


def _gunzip(body: bytes, limits: TableLimits) -> bytes:
    """Measure first and keep nothing, so that a bomb is refused in little memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as file:
            size = 0
            while piece := file.read(_STEP):
                size += len(piece)
                limits.check_bytes(size, "once decompressed, the body")
            file.rewind()
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise TableError(f"the gzip data is damaged or cut short: {error}") from None


def _inflate(body: bytes, limits: TableLimits) -> bytes:
    stream, size = zlib.decompressobj(), 0
    try:
        for start in range(0, len(body), 4096):  # each expands to 4 MB at most
            size += len(stream.decompress(body[start : start + 4096]))
            limits.check_bytes(size, "once decompressed, the body")
            if stream.eof:
                break
        return zlib.decompress(body, bufsize=size)
    except zlib.error as error:
        raise TableError(f"the deflate data is damaged or cut short: {error}") from None


def _with_fields(options: ReadOptions, fields: dict[str, str]) -> ReadOptions:
    """A form's other fields are options too."""
    try:
        return ReadOptions.model_validate(fields | options.model_dump(exclude_defaults=True))
    except ValidationError as error:
        first = error.errors()[0]
        raise TableError(f"the form field {quoted(str(first['loc'][0]))}: {first['msg']}") from None
