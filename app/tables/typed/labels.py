"""The text that names a row."""

from collections.abc import Sequence

from app.tables.frame import Frame, Indices

_MOST_COLUMNS = 4
_LONGEST = 120  # of each column's part


def join_labels(frame: Frame, columns: Sequence[int], rows: Indices) -> list[str] | None:
    """For each row, its cells in the first few of these columns."""
    parts = []
    for column in columns[:_MOST_COLUMNS]:
        texts = frame.texts(column, None if len(rows) == frame.rows else rows)
        if max(map(len, texts.distinct)) > _LONGEST:
            texts = texts.mapped(_shortened)
        parts.append(texts.cells())
    if len(parts) < 2:
        return parts[0] if parts else None
    return [", ".join(filter(None, cells)) for cells in zip(*parts, strict=True)]


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
