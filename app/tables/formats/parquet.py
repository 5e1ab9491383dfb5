"""Apache Parquet."""

from app.tables.frame import Frame
from app.tables.upload import Format, Upload


def read(upload: Upload) -> Frame:
    from app.tables.parquet.columns import ParquetColumns  # imports pyarrow

    return ParquetColumns(upload.body, upload.limits)


FORMAT = Format(
    "parquet",
    ("application/vnd.apache.parquet", "application/x-parquet", "application/parquet"),
    read,
    signatures=(b"PAR1\x15",),  # a first page follows; "PAR1" alone could be a column's title
    resembles=lambda body: body.startswith(b"PAR1") and body.endswith(b"PAR1"),
)
