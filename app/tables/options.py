"""What a caller may say about how to read a table. These are query parameters."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

DateOrder = Literal["dmy", "mdy", "ymd"]

_CHARACTERS = {"comma": ",", "semicolon": ";", "pipe": "|", "tab": "\t", "space": " ", "point": "."}


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: str | None = Field(
        None,
        description="The columns to use, such as `a,b`: titles, or indices from 0. "
        "By default, all that hold numbers.",
    )
    weights: str | None = Field(None, description="The column that holds the rows' weights.")
    types: str | None = Field(
        None,
        description="`auto`, or some columns' types, such as `origin:category,wind:angle`, with "
        "the others guessed. The types are `number`, `integer`, `category`, `date`, `angle`, "
        "`label` and `ignore`. Without this, a dataset is its columns of numbers.",
    )
    missing: Literal["error", "drop", "keep"] | None = Field(
        None,
        description="What becomes of a dataset's rows that lack a value: `drop` leaves them out, "
        "and `keep` needs `types`. By default `keep` with `types`, and `error` without.",
    )
    header: bool | None = Field(None, description="Whether the first row holds column titles.")
    header_rows: int | None = Field(
        None, ge=1, le=10, description="How many rows the header has, a row of units included."
    )
    skip: int | None = Field(None, ge=0, description="How many lines stand above the table.")
    delimiter: Literal[",", ";", "|", "comma", "semicolon", "pipe", "tab", "space"] | None = Field(
        None, description="What separates the values of a row."
    )
    decimal: Literal[".", ",", "point", "comma"] | None = Field(
        None, description="The decimal mark."
    )
    dates: DateOrder | None = Field(
        None, description="The order of day, month and year in dates such as `01/02/2024`."
    )
    encoding: str | None = Field(
        None, description="The encoding of a text file, such as `windows-1251`."
    )
    sheet: str | None = Field(None, description="The name of the workbook's sheet to read.")

    @property
    def on_missing(self) -> Literal["error", "drop", "keep"]:
        return self.missing or ("error" if self.types is None else "keep")

    @property
    def delimiter_character(self) -> str | None:
        return self.delimiter and _CHARACTERS.get(self.delimiter, self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return self.decimal and _CHARACTERS.get(self.decimal, self.decimal)
