"""Any text file as UTF-8."""

import codecs
import re

from app.tables.errors import TableError, UnsupportedFormatError, quoted

# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python has codecs that are no character sets, and some of them take quadratic time.
_NO_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape"}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_STEP = 1 << 20


def marked_encoding(body: bytes) -> str | None:
    """The encoding that a file itself shows, by a byte-order mark or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if body.startswith(mark):
            return encoding
    start = body[:512]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 64:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def opening(body: bytes, size: int) -> str:
    """The first bytes as text, to tell a format by."""
    return body[:size].decode(marked_encoding(body) or "utf-8", "ignore")


def to_utf8(body: bytes, declared: str | None, warnings: list[str]) -> bytes:
    encoding = marked_encoding(body) or declared
    if encoding:
        body = _recode(body, encoding)
    if len(_CONTROL.findall(body, 0, 4096)) > 1 + min(len(body), 4096) // 100:
        raise UnsupportedFormatError(
            "the body is binary, and in no known format: send CSV, JSON, npy, Parquet or xlsx"
        )
    if encoding or _is_utf8(body):
        return body
    titles = body[:_STEP].partition(b"\n")[0]
    if not titles.isascii() and _is_utf8(titles):
        warnings.append("The file was read as UTF-8, though some of its bytes are not.")
        return body.decode(errors="replace").encode()
    warnings.append(
        "The file is not UTF-8, and was read as Windows-1252. "
        "If its titles look wrong, pass encoding=."
    )
    return body.decode("cp1252", "replace").encode()


def with_line_feeds(data: bytes) -> bytes:
    """With lines that end in a line feed alone."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")  # DOS ends a file with this


def _is_utf8(body: bytes) -> bool:
    if body.isascii():
        return True
    pieces = (body[start : start + _STEP] for start in range(0, len(body), _STEP))
    try:
        for _ in codecs.iterdecode(pieces, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _recode(body: bytes, encoding: str) -> bytes:
    try:
        name = codecs.lookup(encoding).name
        if name in _NO_CHARSETS:
            raise LookupError(name)
        if name in ("utf-8", "utf-8-sig") and _is_utf8(body):
            return body.removeprefix(codecs.BOM_UTF8)
        return body.decode(name).encode()
    except UnicodeError as error:
        raise TableError(
            f"the file is not valid {encoding} at byte {getattr(error, 'start', 0)}: "
            "pass its encoding as encoding="
        ) from None
    except (LookupError, ValueError):
        raise TableError(
            f"{quoted(encoding)} is no known encoding: use a name such as windows-1252"
        ) from None
