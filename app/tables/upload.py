"""A body that was sent, and the contract of a format that reads one."""

from collections.abc import Callable
from dataclasses import dataclass

from app.tables.frame import Frame
from app.tables.limits import TableLimits
from app.tables.options import ReadOptions
from engine.data.schema import Schema


@dataclass(slots=True)
class Upload:
    body: bytes
    media_type: str
    charset: str | None
    options: ReadOptions
    limits: TableLimits
    expected: tuple[str, ...] | None = None  # the model's columns, when this is a query
    schema: Schema | None = None  # the model's, when this is a typed query
    allows_gaps: bool = False
    widths: tuple[int, ...] = ()  # how many columns a query without titles may have

    @property
    def is_typed(self) -> bool:
        return self.schema is not None or self.options.types is not None


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    media_types: tuple[str, ...]
    read: Callable[[Upload], Frame]
    # First bytes that prove the format, whatever content type was declared.
    signatures: tuple[bytes, ...] = ()
    # Asked only when no content type tells.
    resembles: Callable[[bytes], bool] = lambda body: False
