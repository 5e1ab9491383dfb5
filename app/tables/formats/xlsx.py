"""Excel workbooks. A child process turns the sheet into CSV, which is then read like any other.

The child's memory is capped, because a workbook of a few hundred bytes can make its reader ask
for gigabytes, and the reader ends its process when it does not get them.
"""

import io
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import orjson

from app.tables.errors import TableError, TableTooLargeError, UnsupportedFormatError, listed, quoted
from app.tables.formats.csv import without_lines
from app.tables.frame import Frame
from app.tables.text.rows import DelimitedText
from app.tables.upload import Format, Upload

_CONVERTER = Path(__file__).parents[1] / "sheet_to_csv.py"
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_MOST_PARTS = 10_000
_BASE_MEMORY = 128 << 20
_MEMORY_PER_BYTE = 12
_SECONDS = 300


def read(upload: Upload) -> Frame:
    from app.tables.text.frame import TextFrame  # imports pyarrow

    size = len(upload.body) if upload.body.startswith(_OLE) else _unpacked_size(upload.body)
    upload.limits.check_bytes(size, "once decompressed, the workbook")
    report, data = _convert(upload, _BASE_MEMORY + _MEMORY_PER_BYTE * size)
    if "error" in report:
        raise TableError(f"the workbook cannot be read: {report['error'][:200]}")
    others = listed([quoted(name) for name in report["others"]])
    if report["sheet"] is None:
        wanted = upload.options.sheet
        if wanted is None:
            raise TableError("the workbook is empty, so the table has no rows")
        raise TableError(f"the workbook has no sheet {quoted(wanted)}: it has {others}")
    upload.limits.check_shape(report["rows"] // 2, report["columns"])
    upload.limits.check_bytes(len(data), "as text, the sheet")
    warnings = []
    if others and upload.options.sheet is None:
        warnings.append(f"Read the sheet {quoted(report['sheet'])}. Pass sheet= for {others}.")
    data = without_lines(data, upload.options.skip or 0)
    return TextFrame(DelimitedText(data, ",", upload.limits), upload, warnings)


def _unpacked_size(body: bytes) -> int:
    if body.count(b"PK\x01\x02") > _MOST_PARTS:
        raise TableError(f"the workbook has more than {_MOST_PARTS} parts")
    try:
        parts = zipfile.ZipFile(io.BytesIO(body)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise TableError("the workbook is damaged or cut short: it is no valid zip file") from None
    if not any(part.filename.startswith(("xl/", "content.xml")) for part in parts):
        raise UnsupportedFormatError("this zip file is no workbook: send the table that is in it")
    return sum(part.file_size for part in parts)


def _convert(upload: Upload, memory: int) -> tuple[dict[str, Any], bytes]:
    limits = upload.limits
    request = {
        "sheet": upload.options.sheet,
        "decimal": upload.options.decimal_mark,
        "memory": memory,
        "seconds": _SECONDS,
        "rows": 2 * limits.max_rows + 1,  # every other row may be an empty one
        "columns": limits.max_columns,
        "bytes": limits.max_body_bytes,
    }
    child = subprocess.run(
        [sys.executable, "-P", _CONVERTER],
        input=orjson.dumps(request) + b"\n" + upload.body,
        capture_output=True,
    )
    if child.returncode < 0 or child.stdout.startswith(b'{"error": "Cell limit'):
        raise TableTooLargeError(
            "the workbook takes far more memory or time than its size accounts for (the limit "
            "follows CVDE_MAX_BODY_BYTES). A stray cell far from the table does this: "
            "remove it, or save the table as CSV"
        )
    child.check_returncode()
    report, _, data = child.stdout.partition(b"\n")
    return orjson.loads(report), data


FORMAT = Format(
    "xlsx",
    ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",),
    read,
    signatures=(_ZIP, _OLE),
)
