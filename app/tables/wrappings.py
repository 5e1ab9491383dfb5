"""What stands around a table that was copied from a chat, a page or a program's source."""

import codecs
import re

from app.tables.text.decoding import marked_encoding, to_utf8

_OPENING = re.compile(rb'\A(?:[^"\n]*+\n)*? *+(```|~~~)[\w+-]*+[ \t]*+\r?\n')
_LOOKED_AT = 2048
_COMMENT = rb"//[^\r\n]*+|#[^\r\n]*+|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?"
_LEADING_COMMENTS = re.compile(rb"(?:\s*+(?:%s))++" % _COMMENT)
_STRINGS_OR_COMMENT = re.compile(rb'((?:[^"/#]++|"(?:[^"\\]++|\\.)*+"?)++)|%s' % _COMMENT, re.S)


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
