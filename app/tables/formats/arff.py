"""ARFF, as Weka and OpenML save it. Its rows are rewritten as CSV, and read like any other."""

import re
from typing import NamedTuple

from app.tables.errors import TableError, counted, quoted
from app.tables.frame import Frame, Storage
from app.tables.limits import TableLimits
from app.tables.options import DateOrder
from app.tables.text.decoding import opening, to_utf8, with_line_feeds
from app.tables.text.numerals import is_plain_number
from app.tables.text.rows import DelimitedText
from app.tables.upload import Format, Upload
from app.tables.values import numbers_of
from app.tables.writing import csv_header, in_quotes

_START = re.compile(r"(?:\s++|%[^\r\n]*+)*+@relation\s", re.IGNORECASE)
_DATA = re.compile(r"^[ \t]*+@data[ \t]*+(%[^\n]*+)?$", re.IGNORECASE | re.MULTILINE)
_QUOTED = r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s++({_QUOTED}|[^\s{{]++)\s*+(\{{|\w++)\s*+(.*)", re.I)
_TOKEN = re.compile(rf"""{_QUOTED}|%.*|[^\s,{{}}%'"][^\s,{{}}%]*+|\S""")
_NEEDS_A_CLOSER_LOOK = re.compile(r"""['"{%\t #]""")
_ESCAPES = {"n": "\n", "r": "\n", "t": "\t"}
_STORAGE: dict[str, Storage] = {
    **dict.fromkeys(("numeric", "real", "integer"), "unknown"),
    **dict.fromkeys(("string", "date"), "text"),
    "{": "categories",
}


class _Attribute(NamedTuple):
    name: str
    storage: Storage
    zero: str  # what a sparse row leaves out
    date_order: DateOrder | None


def read(upload: Upload) -> Frame:
    from app.tables.text.frame import TextFrame  # imports pyarrow

    warnings: list[str] = []
    data = with_line_feeds(
        to_utf8(upload.body, upload.options.encoding or upload.charset, warnings)
    )
    upload.limits.check_lines(data.count(b"\n"))
    text = data.decode()
    start = _DATA.search(text)
    if start is None:
        raise TableError("the ARFF file has no line @DATA, so the table has no rows")
    above = text[: start.start()].split("\n")[:-1]
    attributes = _attributes(above, upload.limits)
    rows, weights = _as_csv(text[start.end() + 1 :], len(above) + 2, attributes, upload.limits)
    header = csv_header([" ".join(each.name.splitlines()) for each in attributes])
    settled = {"header": True, "header_rows": 1, "skip": 0, "decimal": "point"}
    upload.options = upload.options.model_copy(update=settled)
    csv = DelimitedText(b"\n" * len(above) + header + rows.encode(), ",", upload.limits)
    frame = TextFrame(csv, upload, warnings)
    frame.declared = {at: each.storage for at, each in enumerate(attributes)}
    frame.date_orders = {at: each.date_order for at, each in enumerate(attributes)}
    if weights and len(weights) == frame.rows:
        frame.weights = numbers_of(weights)
    return frame


def _attributes(lines: list[str], limits: TableLimits) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line.lower().startswith("@attribute"):
            continue
        found = _ATTRIBUTE.fullmatch(line)
        if found is None or found[2].lower() not in _STORAGE:
            raise TableError(
                f"line {number}, {quoted(line)}, needs a name and one of the types numeric, "
                "real, integer, string, date and {a,b}"
            )
        name, kind, rest = found[1], found[2].lower(), found[3]
        first = _TOKEN.search(rest)
        zero = _unquoted(first[0]) if kind == "{" and first else "0"
        order: DateOrder | None = None
        if kind == "date" and (letter := re.search("[dMy]", rest)):
            order = "dmy" if letter[0] == "d" else "mdy" if letter[0] == "M" else "ymd"
        attributes.append(_Attribute(_unquoted(name), _STORAGE[kind], zero, order))
        limits.check_shape(0, len(attributes))
    if not attributes:
        raise TableError("the ARFF file has no line @ATTRIBUTE, so the table has no columns")
    return attributes


def _as_csv(
    rows: str, first_line: int, attributes: list[_Attribute], limits: TableLimits
) -> tuple[str, list[float] | None]:
    """A line for each line, and the rows' weights if any has one."""
    if not _NEEDS_A_CLOSER_LOOK.search(rows):
        return rows, None
    lines, weights, size = [], [], 0
    for number, line in enumerate(rows.split("\n"), first_line):
        limits.check_shape(0, line.count(",") // 4)
        tokens = [each for each in _TOKEN.findall(line) if each != "," and each[0] != "%"]
        if {"'", '"'} & {*tokens}:
            raise TableError(f"line {number} has a quote that is not closed")
        if tokens:
            weighted = len(tokens) > 3 and tokens[-3::2] == ["{", "}"]
            weighted = weighted and is_plain_number(tokens[-2])
            weights.append(float(tokens[-2]) if weighted else 1.0)
            tokens = tokens[:-3] if weighted else tokens
        cells = list(map(_unquoted, tokens))
        if tokens[:1] == ["{"]:
            cells = _dense(cells, number, attributes)
        if tokens and len(cells) != len(attributes):
            raise TableError(
                f"the rows are ragged: line {number}, {quoted(line)}, has "
                f"{counted(len(cells), 'value')}, for {counted(len(attributes), 'attribute')}"
            )
        lines.append(",".join(each if is_plain_number(each) else in_quotes(each) for each in cells))
        size += len(lines[-1])
        limits.check_bytes(size // 2, "with its sparse rows filled, the table")
    return "\n".join(lines), weights if any(weight != 1 for weight in weights) else None


def _dense(tokens: list[str], line: int, attributes: list[_Attribute]) -> list[str]:
    """The cells of a sparse row, such as {1 2.5, 3 north}."""
    cells = [each.zero for each in attributes]
    columns, values = tokens[1:-1:2], tokens[2:-1:2]
    in_range = all(re.fullmatch("[0-9]{1,9}", each) and int(each) < len(cells) for each in columns)
    if tokens[-1] != "}" or len(columns) != len(values) or not in_range:
        raise TableError(
            f"line {line} is no sparse row, such as {{0 1.5, 2 north}}, "
            f"with indices from 0 to {len(cells) - 1}"
        )
    for column, value in zip(columns, values, strict=True):
        cells[int(column)] = value
    return cells


def _unquoted(token: str) -> str:
    if token[0] not in "'\"":
        return token
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), token[1:-1])


def resembles(body: bytes) -> bool:
    first = opening(body, 64).lstrip()[:1]
    return first in "%@" and _START.match(opening(body, 1 << 20)) is not None


FORMAT = Format(
    "arff", ("text/x-arff", "text/arff", "application/x-arff"), read, resembles=resembles
)
