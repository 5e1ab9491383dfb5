"""A file's cells, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.tables.errors import quoted
from app.tables.options import DateOrder

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
# What a file says that a column holds. CSV says nothing: "unknown".
Storage = Literal["numbers", "dates", "categories", "text", "nested", "unknown"]


class Texts(NamedTuple):
    """A column's cells as text. An empty text is a gap."""

    distinct: list[str]
    codes: Indices  # for each row, a position in `distinct`

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Texts":
        positions = {text: at for at, text in enumerate(dict.fromkeys(cells))}
        return cls(list(positions), np.fromiter(map(positions.get, cells), np.int64, len(cells)))

    @classmethod
    def of_array(cls, cells: NDArray[Any]) -> "Texts":
        distinct, codes = np.unique(cells, return_inverse=True)
        if cells.dtype.kind in "fM":  # NumPy writes these at their own precision
            texts = [each.removesuffix(".0") for each in distinct.astype(str).tolist()]
            return cls(["" if each in ("nan", "NaT") else each for each in texts], codes)
        return cls(list(map(text_of, distinct.tolist())), codes)

    def at(self, rows: Indices | Mask) -> "Texts":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Texts([self.distinct[code] for code in used.tolist()], codes)

    def mapped(self, change: Callable[[str], str]) -> "Texts":
        changed = Texts.of(list(map(change, self.distinct)))
        return Texts(changed.distinct, changed.codes[self.codes])

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(text)) for text in self.distinct], bool)[self.codes]

    def filled(self) -> Mask:
        """The rows that are no gaps."""
        return np.fromiter(map(bool, self.distinct), bool, len(self.distinct))[self.codes]

    def cells(self) -> list[str]:
        return [self.distinct[code] for code in self.codes.tolist()]


def text_of(value: object) -> str:
    """A value of a format that has types, as a cell of text."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


class Frame(ABC):
    """A file's cells, before any column is chosen. Cells become numbers only when asked for."""

    weights: Floats | None = None  # where the format has a place for them beside the cells
    is_text = False  # as people write it: a word may stand for a gap, and a row for a total
    spacers: Container[int] = ()  # the empty rows that only set the others apart
    is_typed = False
    flat = False  # a plain list, which may be one column or one point

    def __init__(self, rows: int, width: int, names: Sequence[str] | None = None) -> None:
        self.rows = rows
        self.width = width
        self.names = names
        self.index_columns: Sequence[int] = ()  # row labels, which are no feature
        self.warnings: list[str] = []

    @abstractmethod
    def numbers(self, columns: Sequence[int]) -> Floats:
        """Shape (rows, len(columns)), with NaN for each cell that is no number."""

    @abstractmethod
    def cell(self, row: int, column: int) -> str:
        """A cell as it was written; empty where it is missing."""

    @abstractmethod
    def texts(self, column: int, rows: Indices | None = None) -> Texts:
        """The cells of these rows, or of all."""

    @abstractmethod
    def storage(self, column: int) -> Storage: ...

    def dates(self, column: int) -> tuple[Floats, bool]:
        """Of a column stored as dates: seconds since 1970, and whether it has a time zone."""
        raise NotImplementedError

    def date_order(self, column: int) -> DateOrder | None:
        """Where the file tells it."""
        return None

    def is_padded(self, column: int) -> bool:
        """Whether a column of whole numbers has one with a leading zero, as codes do."""
        return False

    def as_row(self) -> "Frame":
        """A flat list as one row."""
        raise NotImplementedError

    def other_content(self, column: int) -> str | None:
        """What a column holds, such as "text", unless that is numbers."""
        return None

    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def advice(self, row: int, column: int) -> str | None:
        """What may have gone wrong, given that this cell is no number."""
        return None

    def title(self, column: int) -> str:
        """For a message: a column's title in quotes, or else its number from 1.

        A typed table names its untitled columns "0", "1" and so on, and so do its messages.
        """
        name = self.names[column] if self.names else str(column) * self.is_typed
        return quoted(name) if name else str(column + 1)

    def column_name(self, column: int) -> str:
        """For a message, such as "column 'mass'"."""
        return f"column {self.title(column)}"


class Matrix(Frame):
    """Cells that are numbers already."""

    def __init__(self, values: NDArray[np.generic], names: Sequence[str] | None = None) -> None:
        self.flat = values.ndim == 1
        self.values = values[:, None] if self.flat else values
        super().__init__(len(values), self.values.shape[1], names)

    def numbers(self, columns: Sequence[int]) -> Floats:
        whole = columns == range(self.width)
        values = self.values if whole else self.values[:, list(columns)]
        if values.dtype != np.float64:
            with np.errstate(over="ignore", invalid="ignore"):
                return values.astype(np.float64, order="C")
        return np.ascontiguousarray(values if values.flags.aligned else values.copy(), np.float64)

    def cell(self, row: int, column: int) -> str:
        return str(self.values[row, column])

    def texts(self, column: int, rows: Indices | None = None) -> Texts:
        return Texts.of_array(self.values[slice(None) if rows is None else rows, column])

    def storage(self, column: int) -> Storage:
        return "categories" if self.values.dtype.kind == "b" else "numbers"

    def as_row(self) -> Frame:
        return Matrix(self.values.T)


class ColumnFrame(Frame):
    """Cells that are converted a column at a time."""

    @abstractmethod
    def column(self, column: int) -> Floats: ...

    def numbers(self, columns: Sequence[int]) -> Floats:
        values = np.empty((self.rows, len(columns)))
        for position, column in enumerate(columns):
            values[:, position] = self.column(column)
        return values
