"""One JSON row a line, as a stream of samples has them."""

import re

from app.tables.errors import TableError
from app.tables.formats import json
from app.tables.frame import Frame
from app.tables.limits import TableLimits
from app.tables.text.decoding import to_utf8
from app.tables.upload import Format, Upload
from app.tables.wrappings import without_comments

_TWO_ROWS = re.compile(r"\s*+[\[{][^\r\n]*[\]}][ \t]*+[\r\n](?:\s++|(?://|#)[^\r\n]*+)*+[\[{]")
_ERROR = re.compile(rb'\{\s*"error"\s*:\s*["{]')


def read(upload: Upload) -> Frame:
    warnings: list[str] = []
    lines = to_utf8(upload.body, upload.options.encoding or upload.charset, warnings).strip()
    try:
        frame = _read_lines(lines, upload.limits)
    except TableError:
        if (bare := without_comments(lines).strip()) == lines:
            raise
        frame = _read_lines(bare, upload.limits)
        warnings.append(json.SKIPPED_COMMENTS)
    frame.warnings += warnings
    return frame


def _read_lines(lines: bytes, limits: TableLimits) -> Frame:
    if b"\r" in lines or b"\n\n" in lines or b" \n" in lines:
        lines = re.sub(rb"[\r\n]\s*+", b"\n", lines)
    limits.check_rows(lines.count(b"\n") + 1)
    if not _ERROR.match(lines) and _ERROR.match(lines, lines.rfind(b"\n") + 1):
        raise TableError(
            "the last line reports an error, so the stream that wrote it was cut short"
        )
    return json.read_text(b"[%s]" % lines.replace(b"\n", b",\n"), limits)


def resembles(body: bytes) -> bool:
    if not json.resembles(body):
        return False
    return _TWO_ROWS.match(json.opening_after_comments(body, 1 << 20)) is not None


FORMAT = Format("ndjson", ("application/x-ndjson", "application/jsonl"), read, resembles=resembles)
