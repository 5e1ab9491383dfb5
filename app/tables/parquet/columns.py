"""The frame of a Parquet file. Only the columns that are asked for are decoded."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq

from app.tables.arrow_texts import texts_of
from app.tables.errors import TableError
from app.tables.frame import ColumnFrame, Floats, Indices, Storage, Texts
from app.tables.limits import TableLimits
from app.tables.names import find_index_columns
from app.tables.parquet.promises import Promises

_UNPACKED = "once decompressed, the table"


class ParquetColumns(ColumnFrame):
    def __init__(self, body: bytes, limits: TableLimits) -> None:
        self._body, self._limits = body, limits
        self._texts: dict[int, Texts] = {}
        self._unpacked: dict[int, int] = {}  # the bytes of each column that has been asked for
        self._admitted: set[int] = set()
        with _as_table_error():
            self._promises = Promises(body)
            self._file = pq.ParquetFile(pa.BufferReader(body))
            schema = self._file.schema_arrow
            limits.check_shape(max(self._promises.rows, self._file.metadata.num_rows), len(schema))
            super().__init__(self._promises.rows, len(schema), schema.names)
            self._types = schema.types
            paths = self._file.reader.column_paths
        self._leaves = {path[0]: leaf for leaf, path in enumerate(paths) if len(path) == 1}
        if len(set(schema.names)) < self.width:
            raise TableError("two columns of the Parquet file have the same title: rename one")
        labels = _index_names(schema)
        stored = [at for at, name in enumerate(schema.names) if name in labels]
        self.index_columns = stored + find_index_columns(schema.names)
        self._titles: list[str] = schema.names
        categorical = _categorical_names(schema)
        self._categorical = {at for at, name in enumerate(schema.names) if name in categorical}

    def other_content(self, column: int) -> str | None:
        kind, types = self._types[column], pa.types
        kind = kind.value_type if types.is_dictionary(kind) else kind
        if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
            return None
        if types.is_temporal(kind):
            return "dates or times"
        if types.is_nested(kind):
            return "nested values"
        return {"bool": "true or false", "null": "empty"}.get(str(kind), "text")

    def numbers(self, columns: Sequence[int]) -> Floats:
        for column in columns:
            if content := self.other_content(column):
                raise TableError(f"{self.column_name(column)} does not hold numbers ({content})")
        self._admit(columns)
        return super().numbers(columns)

    def storage(self, column: int) -> Storage:
        kind, types = self._types[column], pa.types
        if self._titles[column] not in self._leaves or types.is_nested(kind):
            return "nested"
        if types.is_dictionary(kind) or types.is_boolean(kind) or column in self._categorical:
            return "categories"
        if types.is_timestamp(kind) or types.is_date(kind):
            return "dates"
        if types.is_duration(kind):
            return "unknown"
        return "text" if self.other_content(column) else "numbers"

    def dates(self, column: int) -> tuple[Floats, bool]:
        self._admit([column])
        with _as_table_error():
            cells = self._read(column)
            zoned = getattr(cells.type, "tz", None) is not None
            ticks = cells.cast(pa.timestamp("us"), safe=False).cast(pa.int64())
            return ticks.cast(pa.float64(), safe=False).to_numpy() / 1e6, zoned

    def texts(self, column: int, rows: Indices | None = None) -> Texts:
        if column not in self._texts:
            self._texts[column] = self._decode(column)
        return self._texts[column] if rows is None else self._texts[column].at(rows)

    def _decode(self, column: int) -> Texts:
        self._admit([column])
        with _as_table_error():
            stored = self._file.schema.column(self._leaf(column))
            if stored.physical_type == "FIXED_LEN_BYTE_ARRAY":
                self._limits.check_bytes(self.rows * stored.length, _UNPACKED)
            is_text = stored.physical_type == "BYTE_ARRAY"
            cells = self._read_text(column) if is_text else self._read(column)
            if len(cells) != self.rows:
                raise ValueError("a column is not as long as the table")
            if pa.types.is_duration(cells.type):  # a number of seconds
                cells = pa.chunked_array([cells.to_numpy() / np.timedelta64(1, "s")])
            return texts_of(cells)

    def _read_text(self, column: int) -> pa.ChunkedArray:
        """A long text that is stored once may stand in every row, so it is kept once."""
        leaf = self._leaf(column)
        with suppress(OSError, pa.ArrowNotImplementedError):
            file = pq.ParquetFile(pa.BufferReader(self._body), read_dictionary=[leaf])
            return file.reader.read_all(column_indices=[leaf], use_threads=False).column(0)
        # Delta encodings cannot be read that way. No text is longer than its column's pages.
        at_once = max(1, 4 * self._limits.max_body_bytes // max(1, self._unpacked[column]))
        groups, pieces, size = range(self._file.num_row_groups), [], 0
        for batch in self._file.reader.iter_batches(min(at_once, 1 << 16), groups, [leaf], False):
            size += batch.nbytes
            self._limits.check_bytes(size, _UNPACKED)
            pieces.append(batch.column(0))
        return pa.chunked_array(pieces)

    def _admit(self, columns: Sequence[int]) -> None:
        """Check the size of these columns, with all that were asked for before."""
        admitted = self._admitted | {*columns}
        self._limits.check_bytes(4 * self.rows * len(admitted), _UNPACKED)
        with _as_table_error():
            for column in admitted - self._unpacked.keys():
                self._unpacked[column] = self._promises.unpacked_size(self._leaf(column))
        self._limits.check_bytes(sum(self._unpacked[each] for each in admitted), _UNPACKED)
        self._admitted = admitted

    def _leaf(self, column: int) -> int:
        return self._leaves[self._titles[column]]

    def _read(self, column: int) -> pa.ChunkedArray:
        leaf = self._leaf(column)
        cells = self._file.reader.read_all(column_indices=[leaf], use_threads=False).column(0)
        if len(cells) != self.rows:
            raise ValueError("a column is not as long as the table")
        return cells

    def column(self, column: int) -> Floats:
        with _as_table_error():
            cells = self._read(column)
            if pa.types.is_decimal(cells.type):
                cells = cells.cast(pa.string())  # the direct cast does not round correctly
            return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(), np.float64)

    def cell(self, row: int, column: int) -> str:
        value = self._read(column)[row].as_py()
        return "" if value is None else str(value)


@contextmanager
def _as_table_error() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        malformed = type(error) in (KeyError, IndexError, TypeError)
        reason = "a header is malformed" if malformed else str(error).partition("\n")[0][:200]
        raise TableError(f"the Parquet file is damaged or cut short: {reason}") from None


def _categorical_names(schema: pa.Schema) -> list[object]:
    """The columns that were categories in pandas. Parquet itself keeps that only for text."""
    try:
        columns = orjson.loads(schema.metadata[b"pandas"])["columns"]
        return [each["field_name"] for each in columns if each["pandas_type"] == "categorical"]
    except (TypeError, LookupError, ValueError):
        return []


def _index_names(schema: pa.Schema) -> list[object]:
    """The columns in which pandas has stored its index."""
    try:
        return list(orjson.loads(schema.metadata[b"pandas"])["index_columns"])
    except (TypeError, LookupError, ValueError):
        return []
