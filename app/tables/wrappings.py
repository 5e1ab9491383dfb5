"""What stands around a table that was copied from a chat, a page or a program's source."""

import codecs
import re

from app.tables.text.decoding import marked_encoding, to_utf8

_OPENING = re.compile(rb'\A(?:[^"\n]*+\n)*? *+(```|~~~)[\w+-]*+[ \t]*+\r?\n')
_LOOKED_AT = 2048
_COMMENT = rb"//[^\r\n]*+|#[^\r\n]*+|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?"
_LEADING_COMMENTS = re.compile(rb"(?:\s*+(?:%s))++" % _COMMENT)
_STRINGS_OR_COMMENT = re.compile(rb'((?:[^"/#]++|"(?:[^"\\]++|\\.)*+"?)++)|%s' % _COMMENT, re.S)
# Rows of JSON that start a line, a variable's value or a fence.
_JSON_START = re.compile(
    rb"^(?:[\w ]++=|```\w*+)?[ \t]*+"
    rb'(?=\[\s*+\[\s*+[-\d"n]|(?:\[\s*+)?\{\s*+"[^"\n]*+"\s*+:)',
    re.M,
)
_JSON_END = re.compile(rb".*[\]}](?=[;` \t\r]*+$)", re.M | re.S)
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"')
_MORE_CELLS = re.compile(rb"[,;|\t ]++[^\s`{\[/#]")


def json_in_prose(body: bytes) -> bytes | None:
    """What looks like JSON between other text. Lines keep their numbers."""
    head = body[:_LOOKED_AT]
    start = _JSON_START.search(head) if b"[" in head or b"{" in head else None
    if start is None or _is_in_a_cell(head, start.end()):
        return None
    end = _JSON_END.match(body, max(start.end(), len(body) - _LOOKED_AT))
    stop = end.end() if end else len(body)
    return b"\n" * head.count(b"\n", 0, start.end()) + body[start.end() : stop]


def _is_in_a_cell(text: bytes, start: int) -> bool:
    """Whether JSON that starts here is inside quotes, or has more of a row of CSV after it."""
    line, depth = _STRING.sub(b"", text[start:].partition(b"\n")[0]), 0
    for at, character in enumerate(line):
        depth += (character in b"[{") - (character in b"]}")
        if not depth and _MORE_CELLS.match(line, at + 1):
            return True
    return text.count(b'"', 0, start) % 2 == 1


def without_fence(body: bytes) -> bytes | None:
    """What is inside a Markdown code fence, if there is one. Lines keep their numbers."""
    if b"``" not in (start := body[:_LOOKED_AT].replace(b"\0", b"")) and b"~~" not in start:
        return None
    if marked_encoding(body):
        body = to_utf8(body, None, [])
    opening = _OPENING.match(body, 0, _LOOKED_AT)
    if opening is None:
        return None
    closing = re.compile(rb"\n *+%s[ \t\r]*+$" % opening[1], re.M).search(body, opening.end() - 1)
    if closing is None:
        return None
    return b"\n" * opening[0].count(b"\n") + body[opening.end() : closing.start()]


def after_comments(text: bytes) -> bytes:
    """The text from the end of the comments that it starts with."""
    text = text.removeprefix(codecs.BOM_UTF8)
    comments = _LEADING_COMMENTS.match(text)
    return text[comments.end() :] if comments else text


def without_comments(json: bytes) -> bytes:
    """JSON with no `//`, `/* */` or `#` comment. Lines keep their numbers."""
    if not (b"//" in json or b"/*" in json or b"#" in json):
        return json
    return _STRINGS_OR_COMMENT.sub(lambda found: found[1] or b"\n" * found[0].count(b"\n"), json)
