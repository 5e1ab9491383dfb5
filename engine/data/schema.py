"""What is known of a typed table's columns.

The engine sees a typed table as float64 rows of its modelled columns, in file order, with NaN for a
gap. A category is its position in `categories`, or `UNSEEN`. A date is seconds since 1970 in UTC,
and an angle is degrees in [0, 360).
"""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

ColumnType = Literal["number", "integer", "category", "date", "angle", "label", "ignore"]
Resolution = Literal["year", "month", "day", "second", "millisecond", "microsecond"]

UNSEEN = -1.0
"""In a query, a category that the fitted table did not have."""


class PointMass(BaseModel):
    """A value that has a probability of its own."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    value: float
    share: float = Field(ge=0, le=1, description="Of the rows that have a value.")


class Column(BaseModel):
    """What does not apply to a column's type is null or empty."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    name: str
    type: ColumnType
    missing: int = Field(0, ge=0, description="How many rows have a gap here.")
    minimum: float | None = Field(None, description="The least value seen.")
    maximum: float | None = Field(None, description="The greatest value seen.")
    lower: float | None = Field(None, description="No sample lies below this.")
    upper: float | None = Field(None, description="No sample lies above this.")
    decimals: int | None = Field(None, ge=0, description="Null where values are not rounded.")
    step: float | None = Field(
        None,
        gt=0,
        description="Samples are `minimum` plus whole steps. For months and years, a mean step.",
    )
    resolution: Resolution | None = Field(None, description="What dates are rounded to.")
    utc: bool | None = Field(None, description="Whether dates had a time zone, and so are in UTC.")
    point_masses: tuple[PointMass, ...] = ()
    categories: tuple[str, ...] = Field((), description="The most frequent first.")

    @property
    def is_modelled(self) -> bool:
        return self.type not in ("label", "ignore")


Schema = tuple[Column, ...]
"""All of a file's columns, in its order."""


def modelled(schema: Schema) -> Schema:
    return tuple(column for column in schema if column.is_modelled)
