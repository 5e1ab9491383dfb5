"""Walking through a text a row at a time. This is the slow way, which knows line numbers."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from app.tables.errors import TableError
from app.tables.limits import TableLimits

NO_DELIMITER = "\x1f"  # for a table of one column
# "#1" or "#N/A" may well start a row of data.
COMMENT = re.compile(r'"?#(\s|#|$)')
_CONTENT = re.compile(rb"[^\n]")


@dataclass(frozen=True, slots=True)
class TextRow:
    line: int  # from 1
    offset: int  # of its first byte
    text: str
    cells: list[str]

    @property
    def length(self) -> int:
        """The number of cells, without empty ones at the end."""
        length = len(self.cells)
        while length and not self.cells[length - 1]:
            length -= 1
        return length

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def is_comment(self) -> bool:
        """A spreadsheet quotes a comment that it saves again, but a title may be quoted too."""
        return COMMENT.match(self.text) is not None and (self.text[0] == "#" or self.filled == 1)


@dataclass(frozen=True, slots=True)
class DelimitedText:
    data: bytes  # UTF-8, with lines that end in a line feed alone
    delimiter: str
    limits: TableLimits
    keeps_empty_rows: bool = False  # those of nothing but delimiters, as rows of gaps

    def rows(self, offset: int = 0, *, strict: bool = False) -> Iterator[TextRow]:
        """The rows from `offset` on, without empty rows. `strict` refuses stray quotes."""
        file = io.BytesIO(self.data)
        line = self.data.count(b"\n", 0, offset) + 1
        while content := _CONTENT.search(self.data, offset):
            line += content.start() - offset
            offset = file.seek(content.start())
            text = self._line(file)
            try:
                cells = self._cells(text, file, strict)
            except csv.Error:
                raise TableError(
                    f"line {line} has a quote that is not closed, or a value that is far too long"
                ) from None
            is_gaps = text.strip() == '""' or (self.keeps_empty_rows and len(cells) > 1)
            if any(cells) or is_gaps:  # the first is how pandas writes one column's missing value
                yield TextRow(line, offset, text.rstrip("\n"), cells)
            line += self.data.count(b"\n", offset, file.tell())
            offset = file.tell()

    def _cells(self, text: str, file: io.BytesIO, strict: bool) -> list[str]:
        if '"' not in text or text.startswith("# "):
            return [cell.strip() for cell in text.split(self.delimiter)]

        def lines() -> Iterator[str]:
            yield text
            while more := self._line(file):
                yield more

        reader = csv.reader(lines(), delimiter=self.delimiter, skipinitialspace=True, strict=strict)
        return [cell.strip() for cell in next(reader)]

    def _line(self, file: io.BytesIO) -> str:
        line = file.readline()
        if len(line) > 4 * self.limits.max_columns:  # text in quotes may hold delimiters too
            self.limits.check_dimensions(line.count(self.delimiter.encode()) // 4)
        return line.decode()


def squeeze_spaces(data: bytes) -> bytes:
    """One space between the values of a row, and none around it."""
    data = data.replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")
