"""One column of strings: whether it holds numbers, in which notation, and their values."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from app.tables.frame import Floats
from app.tables.text.numerals import MISSING, OTHER_MARK, PATTERNS, SPACERS, describe

_MISSING = pa.array(sorted(MISSING))


class TextColumn:
    def __init__(self, cells: pa.ChunkedArray) -> None:
        self.cells = cells
        self._matches: dict[str, NDArray[np.bool_]] = {}

    def cell(self, row: int) -> str:
        return str(self.cells[row].as_py())

    @cached_property
    def plain(self) -> Floats | None:
        """The values, if every cell is a number as programs write them."""
        try:
            pc.cast(self.cells[:16], pa.float64())  # a failure costs far more than a success
            values: Floats = pc.cast(self.cells, pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None
        return values

    @cached_property
    def is_blank(self) -> bool:
        return not pc.max(pc.binary_length(self.cells)).as_py()

    @cached_property
    def other_content(self) -> str | None:
        if self.plain is not None:
            return "empty" if np.isnan(self.plain).all() else None
        numbers = self.matches(".") | self.matches(",")
        words = ~numbers & ~pc.is_in(self.cells, _MISSING).to_numpy()
        if numbers.any() and numbers.sum() >= words.sum():
            return None
        return describe(self.cell(int(words.argmax()))) if words.any() else "empty"

    def matches(self, mark: str) -> NDArray[np.bool_]:
        """Which cells are numbers, given this decimal mark."""
        if mark not in self._matches:
            self._matches[mark] = pc.match_substring_regex(self.cells, PATTERNS[mark]).to_numpy()
        return self._matches[mark]

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that most cells show, of those that can be read in one way only."""
        if self.plain is not None and len(self.cells) > 64 and TextColumn(self.cells[:64]).mark:
            return "."
        point, comma = self.matches("."), self.matches(",")
        points, commas = (point & ~comma).sum(), (comma & ~point).sum()
        return "," if commas > points else "." if points else None

    def first_ambiguous(self, character: str) -> int | None:
        """The first row where `character` may be a decimal mark or a thousands separator."""
        holds = pc.match_substring(self.cells, character).to_numpy()
        if not holds.any():
            return None
        rows = np.flatnonzero(holds & self.matches(".") & self.matches(","))
        return int(rows[0]) if len(rows) else None

    def values(self, mark: str) -> Floats:
        """NaN stands for each cell that is no number."""
        if mark == "." and self.plain is not None:
            return self.plain
        numbers = self.matches(mark)
        cells = pc.replace_substring(self.cells.filter(numbers), OTHER_MARK[mark], "")
        cells = pc.replace_substring(cells, ",", ".")
        try:
            parsed = pc.cast(cells, pa.float64())
        except pa.ArrowInvalid:
            cells = pc.replace_substring_regex(cells, f"[{SPACERS}]", "")
            parsed = pc.cast(pc.replace_substring(cells, "−", "-"), pa.float64())
        values = np.full(len(numbers), np.nan)
        values[numbers] = parsed.to_numpy()
        return values
