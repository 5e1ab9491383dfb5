"""What a Parquet file's headers promise, read before Arrow allocates by them.

Arrow does not show page headers, and its view of a column chunk's metadata ends the whole process
when that is damaged. The numbers below are those of the fields in parquet.thrift.
"""

from app.tables.parquet.thrift import Reader

_LONGEST_FOOTER = 1 << 23
_ROW_GROUPS = 4  # of FileMetaData
_CHUNKS, _ROWS = 1, 3  # of RowGroup
_METADATA = 3  # of ColumnChunk
_VALUES, _STORED_SIZE, _DATA_OFFSET, _DICTIONARY_OFFSET = 5, 7, 9, 11  # of ColumnMetaData
_UNPACKED_SIZE, _PACKED_SIZE, _DICTIONARY = 2, 3, 7  # of PageHeader
_ENTRIES = 1  # of DictionaryPageHeader


class Promises:
    """Raises ValueError, LookupError or TypeError on what is malformed."""

    def __init__(self, body: bytes) -> None:
        length = int.from_bytes(body[-8:-4], "little")
        if not body.endswith(b"PAR1") or length + 12 > len(body):
            raise ValueError("it does not end with a footer")
        if length > _LONGEST_FOOTER:
            raise ValueError(f"its footer is longer than {_LONGEST_FOOTER} bytes")
        self._body = body
        self._stored = 0
        self._groups = Reader(body, len(body) - 8 - length).struct()[_ROW_GROUPS]
        self.rows: int = sum(abs(group[_ROWS]) for group in self._groups)

    def unpacked_size(self, leaf: int) -> int:
        """The bytes that a column's pages take once decompressed. Ask once for each column."""
        total = 0
        for group in self._groups:
            chunk = group[_CHUNKS][leaf][_METADATA]
            if chunk[_VALUES] != group[_ROWS]:
                raise ValueError("a column is not as long as its row group")
            start = chunk[_DATA_OFFSET]
            if 0 < chunk.get(_DICTIONARY_OFFSET, 0) < start:
                start = chunk[_DICTIONARY_OFFSET]
            self._stored += abs(chunk[_STORED_SIZE])
            if start < 0 or self._stored > len(self._body):
                raise ValueError("its columns overlap, or lie outside it")
            total += self._pages(start, start + chunk[_STORED_SIZE]) if group[_ROWS] else 0
        return total

    def _pages(self, start: int, end: int) -> int:
        reader, total = Reader(self._body, start), 0
        while reader.position < end:
            page = reader.struct()
            entries = page[_DICTIONARY][_ENTRIES] if _DICTIONARY in page else 0
            if min(page[_UNPACKED_SIZE], page[_PACKED_SIZE], entries) < 0:
                raise ValueError("a page has a negative size")
            total += max(page[_UNPACKED_SIZE], 4 * entries)
            reader.position += page[_PACKED_SIZE]
        return total
