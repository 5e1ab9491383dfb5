"""Reading a query's body into the rows of its model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from app.errors import InvalidError
from app.handlers.cache import Served
from app.tables import ReadOptions, TableError, TableLimits
from app.tables.names import find_columns, split_list
from app.tables.queries import Query, read_query
from engine.density import Exact


def marginal_columns(served: Served, marginal: str) -> list[int]:
    headings = served.headings
    items = [marginal] if marginal in (headings.names or ()) else split_list(marginal)
    columns = find_columns(items, headings.names, headings.dimensions)
    if not columns or len(set(columns)) < len(columns):
        raise InvalidError(f"marginal={marginal!r} must name one or more columns, each once.")
    if len(columns) < headings.dimensions:
        served.model.able(Exact)
    return columns


@dataclass(slots=True)
class QueryReader:
    served: Served
    content_type: str | None
    content_encoding: str | None
    options: ReadOptions
    marginal: Sequence[int] | None = None
    """The only columns that count. The others become gaps."""

    def __call__(self, body: bytes, limits: TableLimits) -> Query:
        allow_gaps = self.served.model.can(Exact)
        try:
            return self._read(body, limits, allow_gaps)
        except TableError as error:
            if not allow_gaps and self._can_read_with_gaps(body, limits):
                advice = 'Only the estimator "ensemble" answers for rows with gaps.'
                raise InvalidError(f"{str(error).rstrip('.')}. {advice}") from None
            raise

    def _can_read_with_gaps(self, body: bytes, limits: TableLimits) -> bool:
        with suppress(TableError):
            return bool(np.isnan(self._read(body, limits, True).points).any())
        return False

    def _read(self, body: bytes, limits: TableLimits, allow_gaps: bool) -> Query:
        if self.marginal is None:
            return self._read_columns(body, limits, allow_gaps, None)
        try:
            query = self._read_columns(body, limits, allow_gaps, self.marginal)
            values = query.points
        except TableError as error:
            try:  # Whole rows without titles will do too.
                query = self._read_columns(body, limits, allow_gaps, None)
                values = query.points[:, self.marginal]
            except TableError:
                raise type(error)(f"Of the columns in marginal=, {error}") from None
        shape = len(values), self.served.headings.dimensions
        limits.check_bytes(8 * shape[0] * shape[1], "with its other columns as gaps, the query")
        points = np.full(shape, np.nan)
        points[:, self.marginal] = values
        return replace(query, points=points, unseen={})

    def _read_columns(
        self, body: bytes, limits: TableLimits, allow_gaps: bool, only: Sequence[int] | None
    ) -> Query:
        headings = self.served.headings
        titles, schema, count = headings.titles, headings.schema, headings.dimensions
        if only is not None:
            titles = titles and tuple(titles[at] for at in only)
            schema = schema and tuple(headings.columns[at] for at in only)
            count = len(only)
        return read_query(
            body,
            self.content_type,
            self.content_encoding,
            self.options,
            limits,
            titles,
            count,
            schema=schema,
            allow_gaps=allow_gaps,
            file_schema=headings.schema,
        )
