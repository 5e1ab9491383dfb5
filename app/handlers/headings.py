"""The modelled columns as callers know them: by titles, and with values of their own types."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from app.errors import InvalidError
from app.tables import TableError, find_column
from app.tables.errors import listed, quoted
from app.tables.names import LONGEST_TITLE
from app.tables.typed_values import parse_value, present, present_column
from engine.arrays import Flags, Floats
from engine.data.schema import UNSEEN, Column, Schema, modelled
from engine.density import Reason

Unseen = Mapping[tuple[int, int], str]
"""The text of each category that the model does not know, by row and column."""


@dataclass(frozen=True)
class Headings:
    titles: tuple[str, ...] | None
    schema: Schema | None
    dimensions: int

    @cached_property
    def columns(self) -> Schema:
        """Those of a table without types are plain numbers."""
        if self.schema is not None:
            return modelled(self.schema)
        names = self.titles or map(str, range(self.dimensions))
        return tuple(Column(name=name, type="number") for name in names)

    @cached_property
    def names(self) -> tuple[str, ...] | None:
        """What columns are looked up by, before their indices."""
        return self.titles if self.schema is None else tuple(each.name for each in self.columns)

    def find(self, wanted: str) -> int:
        for column in self.schema or ():
            if column.name == wanted and not (column.is_modelled or wanted.isdecimal()):
                raise InvalidError(
                    f"{quoted(wanted)} has the type {column.type}, so it is not modelled."
                )
        return find_column(wanted, self.names, self.dimensions)

    def parse(self, column: int, text: str, parameter: str) -> float:
        """A value in a parameter. An unknown category there is most likely a slip."""
        if self.schema is None:
            with suppress(ValueError):
                if math.isfinite(number := float(text)):
                    return number
            raise InvalidError(f"{parameter}: {quoted(text)} is not a finite number.")
        facts = self.columns[column]
        value = parse_value(facts, text)
        if facts.type == "category" and value == UNSEEN:
            raise InvalidError(
                f"{parameter}: {quoted(facts.name)} has no category {quoted(text)}. "
                f"It has {listed([quoted(each) for each in facts.categories])}."
            )
        return value

    def given(self, conditions: Sequence[str]) -> dict[int, float]:
        """From conditions such as `height:1.8` to values by column index."""
        values: dict[int, float] = {}
        for condition in conditions:
            column, text = self._split(condition)
            if column in values:
                raise InvalidError(f"given names the column {self.columns[column].name!r} twice.")
            values[column] = self.parse(column, text, "given=COLUMN:VALUE")
        return values

    def rows(
        self, rows: Floats, given: Flags | None = None, unseen: Unseen | None = None, start: int = 0
    ) -> list[list[Any]]:
        """As JSON holds them. `unseen` counts these rows from `start`."""
        if self.schema is None:
            return list(rows.tolist())
        shown = present(self.schema, rows, given)
        for row, column in np.argwhere(rows == UNSEEN).tolist() if unseen else ():
            shown[row][column] = (unseen or {}).get((start + row, column), shown[row][column])
        return shown

    def values(self, column: int, values: Floats, *, rounded: bool = True) -> list[Any]:
        """As JSON holds them. Dates are `rounded` to their column's resolution."""
        return present_column(self.columns[column], values, np.full(len(values), not rounded))

    def reasons(
        self, rows: Floats, shown: Sequence[Sequence[Any]], found: Sequence[Sequence[Reason]]
    ) -> list[list[dict[str, Any]]]:
        """Each row's reasons as JSON holds them. `shown` has the rows in that form."""
        usual = np.full_like(rows, np.nan)
        for row, reasons in enumerate(found):
            for reason in reasons:
                usual[row, reason.column] = reason.expected
        return [
            [
                {
                    "column": self._title(reason.column),
                    "value": values[reason.column],
                    "expected": expected[reason.column],
                    "p_value": float(reason.p_value),
                }
                for reason in reasons
                if values[reason.column] != expected[reason.column]
            ]
            for values, expected, reasons in zip(shown, self.rows(usual), found, strict=True)
        ]

    def _title(self, column: int) -> str | int:
        name = self.columns[column].name
        return int(name) if self.titles is None and name.isdecimal() else name

    def _split(self, condition: str) -> tuple[int, str]:
        """Titles, times and categories may all hold colons. The longest title wins."""
        title, colon, _ = condition.rpartition(":")
        if not colon:
            raise InvalidError(f"given={condition!r} must be COLUMN:VALUE.")
        while self.schema is not None and ":" in title:
            with suppress(TableError):
                return self.find(title), condition[len(title) + 1 :]
            title = title[: LONGEST_TITLE + 1].rpartition(":")[0]
        return self.find(title), condition[len(title) + 1 :]
