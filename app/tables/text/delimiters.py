"""Finding out what separates the values of a row."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from statistics import mode

from app.tables.errors import TableError, TableTooLargeError, quoted
from app.tables.limits import TableLimits
from app.tables.options import ReadOptions
from app.tables.text.numerals import is_number, is_word
from app.tables.text.rows import COMMENT, NO_DELIMITER, DelimitedText, TextRow, squeeze_spaces
from app.tables.typed.dates import is_date
from app.tables.upload import Upload
from app.tables.writing import unguard
from engine.data.schema import modelled

# The likelier a character is to stand inside a value, the later it comes.
_CANDIDATES = "\t;|, "
_LINE = re.compile(rb"[^\n]+")
_OVER_LINES = re.compile(rb'(?:(?<![^\n,;|\t ])"(?:[^"]++|"")*+"(?![^\n,;|\t ])|[^\n"]++|")++')
_LEADING_ZERO = re.compile(r"[, ]0[0-9]")
_AFTER_QUOTE = re.compile(r'"[^"]*"(?!")( *.)')
# A number with a decimal comma, between stronger delimiters.
_STRANDED = re.compile(r"[\t;|][-+]?[0-9][0-9.\u00a0]*,[0-9][0-9.,]*([\t;|]|$)")


@dataclass(frozen=True, order=True)
class _Fit:
    """How well a delimiter explains the first lines. The fields are in order of weight."""

    some_numbers: bool
    titled: bool
    only_numbers: bool
    regular: bool
    even_text: bool  # without numbers to go by: every row has as many cells
    even: bool = field(compare=False)
    digits_in_numbers: bool = field(compare=False)


def find_delimiter(data: bytes, upload: Upload, warnings: list[str]) -> str:
    options, limits = upload.options, upload.limits
    lines = list(_first_lines(data, limits))
    if lines and upload.schema and (known := _between_titles(lines[0], upload)):
        return known
    if _is_one_column(lines, options, warnings):
        return NO_DELIMITER
    if upload.is_typed and lines and all(map(is_date, lines[1:] or lines)):
        return NO_DELIMITER
    start = "\n".join(lines).encode()
    fits: dict[str, _Fit] = {}
    for delimiter in _CANDIDATES:
        if delimiter.encode() in start or delimiter == " ":
            sample = squeeze_spaces(start) if delimiter == " " else start
            if fit := _fit(DelimitedText(sample, delimiter, limits)):
                fits[delimiter] = fit
    best = max(fits, key=fits.__getitem__, default=NO_DELIMITER)
    if upload.is_typed and best == " " and not fits[best].only_numbers:
        # The numbers may be parts of categories or dates, as in "Room 1" and "5 May 2024".
        even = [each for each in fits if each != " " and fits[each].even]
        if even or not (fits[best].even or fits[best].titled):
            best = next(iter(even), NO_DELIMITER if " " not in lines[0] else best)
    doubtful = best == "," and not (fits[best].titled or fits[best].digits_in_numbers)
    if doubtful and " " in fits and fits[" "].digits_in_numbers:
        warnings.append("Commas were read as delimiters. If spaces are, pass delimiter=space.")
    return best


def _between_titles(line: str, upload: Upload) -> str | None:
    """The delimiter by which a typed query's first line has its model's titles."""
    titles = {column.name for column in modelled(upload.schema or ())}
    for delimiter in (NO_DELIMITER, *_CANDIDATES.strip(" ")):
        with suppress(TableError, StopIteration):
            cells = next(DelimitedText(line.encode(), delimiter, upload.limits).rows()).cells
            if {*map(unguard, cells)} == titles:
                return delimiter
    return None


def _first_lines(data: bytes, limits: TableLimits) -> Iterator[str]:
    """The first rows, each on one line even if it has line breaks inside quotes."""
    count = size = end = 0
    for match in islice(_LINE.finditer(data), 10_000):
        if (start := match.start()) < end:
            continue
        end = min(match.end(), start + 64 * limits.max_columns)
        line = data[start:end].decode(errors="ignore")
        if line.strip(_CANDIDATES) and not COMMENT.match(line):
            if line.count('"') % 2 and (whole := _OVER_LINES.match(data, start, start + (1 << 16))):
                end = max(end, whole.end())
                line = data[start:end].replace(b"\n", b" ").decode(errors="ignore")
            yield line
            count, size = count + 1, size + len(line)
        if count == 60 or (count > 5 and size > 1 << 15):
            return


def _fit(text: DelimitedText) -> _Fit | None:
    try:
        records = list(text.rows())
    except TableTooLargeError:
        raise
    except TableError:
        return None
    body = records[len(records) // 2 :]
    if not body or 2 * sum(_is_cut_badly(each, text.delimiter) for each in body) > len(body):
        return None
    cells = [cell for record in body for cell in record.cells]
    numbers = sum(map(is_number, cells))
    if text.delimiter == " " and not numbers:
        return None
    words = " ".join(cell for cell in cells if is_word(cell) or " " in cell)
    digits_in_numbers = not any(map(str.isdigit, words))
    first = next((at for at, each in enumerate(records) if any(map(is_number, each.cells))), 0)
    width = mode(record.length for record in body)
    lengths = {record.length for record in records[first:]}
    even = len({len(record.cells) for record in records}) == 1
    return _Fit(
        some_numbers=numbers > 0,
        titled=first > 0 and records[first - 1].length >= width,
        only_numbers=not words or (digits_in_numbers and numbers >= 2 * len(body)),
        regular=not words and (len(lengths) == 1 or even),
        even_text=even and not numbers,
        even=even,
        digits_in_numbers=digits_in_numbers,
    )


def _is_cut_badly(record: TextRow, delimiter: str) -> bool:
    if len(record.cells) < 2 or record.cells[0].endswith((",", ";")):
        return True  # in the second case, a space or a tab only pads the true delimiter
    after_quote = _AFTER_QUOTE.match(record.text)
    if after_quote and delimiter not in after_quote[1]:
        return True
    stranded = delimiter in ", " and '"' not in record.text
    return stranded and _STRANDED.search(record.text) is not None


def _is_one_column(lines: list[str], options: ReadOptions, warnings: list[str]) -> bool:
    """Whether lines such as "1,5" or "1 234" are one number each, and not two."""
    lines = [line.strip() for line in lines]
    first = next((at for at, line in enumerate(lines) if not is_word(line)), len(lines))
    numbers = [line for line in lines[first:] if is_number(line)]
    rest = [line for line in lines[first:] if is_word(line)]
    mark = "," if any("," in line for line in numbers) else " "
    split = [line for line in numbers if mark in line]
    if not split or any(each in line for line in rest for each in f"\t;|{mark}"):
        return False
    if mark == "," and options.decimal_mark == ",":
        return True
    above = lines[first - 1] if first else None
    if above and any(each in above for each in "\t;|,"):
        return False
    uniform = len({line.count(mark) for line in lines[first:]}) == 1
    plausible = uniform and not any(map(_LEADING_ZERO.search, split))
    name = "comma" if mark == "," else "space"
    if above and options.header is not False:
        if plausible and above.count(mark) == split[0].count(mark):
            return False
        if plausible:
            warnings.append(
                f"Each line, such as {quoted(split[0])}, was read as one number. "
                f"If it is several, pass delimiter={name}."
            )
        return True
    one = "decimal=comma" if mark == "," and "." not in split[0] else "delimiter=semicolon"
    if not plausible:
        raise TableError(
            f"{quoted(split[0])} may be one number or several"
            + ("" if uniform else ", in which case the rows are ragged")
            + f": pass {one} if the table has one column, or delimiter={name} if it has more"
        )
    warnings.append(
        f"Each line, such as {quoted(split[0])}, was read as several columns. "
        f"If it is one number, pass {one}."
    )
    return False
