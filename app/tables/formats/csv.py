"""Delimited text, as programs and spreadsheets write it. The work is done in `tables.text`."""

import re

from app.tables.errors import TableError
from app.tables.frame import Frame
from app.tables.text.decoding import to_utf8, with_line_feeds
from app.tables.text.delimiters import find_delimiter
from app.tables.text.rows import DelimitedText, squeeze_spaces
from app.tables.upload import Format, Upload

_SEPARATOR_LINE = re.compile(rb'"?sep=([,;|\t ])"?[,;\t]*(?=\n)', re.IGNORECASE)
_CURL = (
    "The body is a single line. curl's -d removes line breaks: send a file with --data-binary @FILE"
)


def read(upload: Upload) -> Frame:
    as_form = upload.media_type == "application/x-www-form-urlencoded"
    if not as_form or b"\n" in upload.body or b"\r" in upload.body:
        return _read(upload)
    try:
        frame = _read(upload)
    except TableError as error:
        raise type(error)(f"{error}. {_CURL}") from None
    if upload.schema is None and any(map(frame.other_content, range(frame.width))):
        raise TableError(f"the table has one row, with text in it. {_CURL}")
    frame.warnings.append(_CURL + ".")
    return frame


def _read(upload: Upload) -> Frame:
    from app.tables.text.frame import TextFrame  # imports pyarrow

    options, warnings = upload.options, list[str]()
    data = with_line_feeds(to_utf8(upload.body, options.encoding or upload.charset, warnings))
    upload.limits.check_lines(data.count(b"\n"))
    delimiter = options.delimiter_character
    if declared := _SEPARATOR_LINE.match(data):
        delimiter = delimiter or declared[1].decode()
        data = data[declared.end() :]
    data = without_lines(data, options.skip or 0)
    delimiter = delimiter or find_delimiter(data, upload, warnings)
    if delimiter == " ":
        data = squeeze_spaces(data)
    return TextFrame(DelimitedText(data, delimiter, upload.limits), upload, warnings)


def without_lines(data: bytes, count: int) -> bytes:
    """Empty the first lines, so that the others keep their numbers."""
    count = min(count, len(data))
    above = re.match(rb"(?:[^\n]*+\n){%d}+" % count, data)
    return b"\n" * count + data[above.end() :] if above else b""


FORMAT = Format(
    "csv",
    ("text/csv", "application/csv", "text/x-csv", "text/tab-separated-values"),
    read,
    resembles=lambda body: True,
)
