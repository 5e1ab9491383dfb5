"""A dataset's columns: the type of each, its values, and what they show."""

from dataclasses import dataclass
from typing import cast, get_args

import numpy as np

from app.tables.errors import TableError, counted, listed, quoted
from app.tables.frame import Floats, Frame, Indices, Mask
from app.tables.names import LONGEST_TITLE, find_columns, fold, pick_columns, split_list, titles_of
from app.tables.selection import phrases, weights_column
from app.tables.text.numerals import is_sheet_error
from app.tables.typed.cells import ColumnCells
from app.tables.typed.guessing import LONGEST_CATEGORY, MOST_CATEGORIES, Guess, guess
from app.tables.upload import Upload
from engine.data.learning import learn
from engine.data.schema import Column, ColumnType, Schema

_TYPES = get_args(ColumnType)


@dataclass(frozen=True, slots=True)
class _Modelled:
    type: ColumnType
    values: Floats  # for categories, positions in `categories`
    categories: list[str] | None = None
    utc: bool | None = None


class TypedColumns:
    """Adds to the frame's warnings."""

    def __init__(self, frame: Frame, rows: Indices, upload: Upload) -> None:
        self._frame, self._rows, self._options = frame, rows, upload.options
        self._told = _told_types(frame, upload)
        self._modelled: dict[int, _Modelled] = {}
        self.label_columns: list[int] = []
        labels: dict[int, str] = {}
        ignored: dict[int, str] = {}
        for column in range(frame.width):
            if self._told.get(column) == "ignore":
                continue
            cells = ColumnCells(frame, column, rows, self._options)
            kind, reason = Guess(self._told[column]) if column in self._told else guess(cells)
            if kind in ("label", "ignore"):
                if reason:
                    (labels if kind == "label" else ignored)[column] = reason
                if kind == "label" and cells.storage != "nested":
                    self.label_columns.append(column)
                continue
            upload.limits.check_dimensions(len(self._modelled) + 1)
            self._modelled[column] = self._read(cells, kind)
            if reason:
                frame.warnings.append(
                    f"Modelled {frame.column_name(column)} ({reason}). "
                    f"If they are ids, pass {self._option(column, 'label')}."
                )
        if not self._modelled:
            found = "".join(f"; found {phrase}" for phrase in phrases(frame, labels | ignored))
            advice = f". Pass {self._option(min(labels), 'TYPE')} to model one" if labels else ""
            raise TableError(f"the table has no column to model{found}{advice}")
        frame.warnings += [
            f"Took {phrase} as a label, which is not modelled. types= can overrule this."
            for phrase in phrases(frame, labels)
        ]
        frame.warnings += [f"Left out {phrase}." for phrase in phrases(frame, ignored)]

    def points(self) -> Floats:
        return np.column_stack([each.values for each in self._modelled.values()])

    def describe(self, points: Floats, weights: Floats | None, kept: Mask) -> Schema:
        """The schema of the rows that were kept. Renumbers their categories to suit it."""
        frame, schema = self._frame, []
        positions = {column: at for at, column in enumerate(self._modelled)}
        if frame.names:
            titles_of(frame.names, positions)
        for column in range(frame.width):
            name = str(column)
            if frame.names:
                name = frame.names[column][:LONGEST_TITLE] or f"column {column + 1}"
            if column in positions:
                values = points[:, positions[column]]
                schema.append(_describe(name, self._modelled[column], values, weights))
            elif column in self.label_columns:
                gaps = ~frame.texts(column, self._rows[kept]).filled()
                schema.append(Column(name=name, type="label", missing=int(gaps.sum())))
            else:
                schema.append(Column(name=name, type="ignore"))
        return tuple(schema)

    def _read(self, cells: ColumnCells, kind: ColumnType) -> _Modelled:
        frame, column = self._frame, cells.column
        read = self._categories(cells) if kind == "category" else self._values(cells, kind)
        gaps = np.isnan(read.values)
        if gaps.all():
            raise TableError(f"{frame.column_name(column)} has no value of the type {kind}")
        if gaps.any() and self._options.on_missing == "error":
            remedy = "Correct it, or pass missing=keep or missing=drop"
            raise cells.fault(int(gaps.argmax()), kind, remedy)
        if gaps.any() and frame.is_text and self._options.on_missing == "keep":
            errors = frame.texts(column, self._rows[gaps]).where(is_sheet_error)
            if errors.any():
                self._report_gaps(cells, np.flatnonzero(gaps)[errors], "a spreadsheet's error")
        return read

    def _values(self, cells: ColumnCells, kind: ColumnType) -> _Modelled:
        values, strays, note, utc = cells.read(kind, whole=True)
        column = cells.column
        if strays.any() and self._options.on_missing == "keep":
            first = int(strays.argmax())
            is_number = kind != "date" and np.isfinite(cells.numbers.values[first])
            if is_number or np.isnan(values).all():
                raise cells.fault(first, kind, "")
            if column not in self._told:
                raise cells.fault(
                    first,
                    kind,
                    f"Correct it, or pass {self._option(column, kind)} to read such cells as "
                    f"gaps, or {self._option(column, 'category')} or "
                    f"{self._option(column, 'label')} if the column holds text",
                )
            self._report_gaps(cells, np.flatnonzero(strays), f"no {kind}")
        if note:
            self._frame.warnings.append(f"In {self._frame.column_name(column)}, {note}")
        return _Modelled(kind, values, utc=utc)

    def _categories(self, cells: ColumnCells) -> _Modelled:
        texts, name = cells.categories, self._frame.column_name(cells.column)
        advice = f"pass {self._option(cells.column, 'label')}"
        if sum(map(bool, texts.distinct)) > MOST_CATEGORIES:
            raise TableError(f"{name} has more than {MOST_CATEGORIES} categories: {advice}")
        if max(map(len, texts.distinct)) > LONGEST_CATEGORY:
            raise TableError(
                f"{name} has a category of more than {LONGEST_CATEGORY} characters: {advice}"
            )
        spellings: dict[str, str] = {}
        for text in texts.distinct:
            if (first := spellings.setdefault(fold(text), text)) != text:
                self._frame.warnings.append(
                    f"In {name}, {quoted(first)} and {quoted(text)} are different categories."
                )
                break
        values = np.where(texts.filled(), texts.codes, np.nan)
        return _Modelled("category", values, texts.distinct)

    def _report_gaps(self, cells: ColumnCells, positions: Indices, what: str) -> None:
        frame, row = self._frame, int(self._rows[positions[0]])
        frame.warnings.append(
            f"In {frame.column_name(cells.column)}, {counted(len(positions), 'cell')} with {what} "
            f"counted as a gap, starting with {quoted(frame.cell(row, cells.column))} in "
            f"{frame.place(row)}."
        )

    def _option(self, column: int, kind: str) -> str:
        """How the caller would give a column this type."""
        name = self._frame.names[column] if self._frame.names else ""
        is_plain = 0 < len(name) < 40 and name.isprintable() and not {*name} & {*',"&#+%'}
        return f"types={name if is_plain else column}:{kind}"


def _told_types(frame: Frame, upload: Upload) -> dict[int, ColumnType]:
    """The types that follow from the options `types`, `columns` and `weights`."""
    options = upload.options
    items = [item.strip() for item in split_list(options.types or "")]
    pairs = [item.rpartition(":") for item in items or [""] if item != "auto"]
    for name, colon, kind in pairs:
        if not colon or kind.strip() not in _TYPES:
            raise TableError(
                f"types= has {quoted(name + colon + kind)}, and takes auto or COLUMN:TYPE, such as "
                f"origin:category,id:label. The types are {listed(_TYPES)}"
            )
    columns = find_columns([name for name, _, _ in pairs], frame.names, frame.width)
    told: dict[int, ColumnType] = {}
    for column, (_, _, kind) in zip(columns, pairs, strict=True):
        if told.setdefault(column, cast(ColumnType, kind.strip())) != kind.strip():
            raise TableError(f"types= gives {frame.column_name(column)} two types")
    left_out = set()
    if options.columns is not None:
        left_out = {*range(frame.width)} - {
            *pick_columns(options.columns, frame.names, frame.width)
        }
    if (weights := weights_column(frame, options)) is not None:
        left_out.add(weights)
    for column in left_out:
        if told.setdefault(column, "ignore") not in ("label", "ignore"):
            why = "holds the weights" if column == weights else "is not among columns="
            raise TableError(f"types= has {frame.column_name(column)} modelled, but it {why}")
    return told


def _describe(name: str, read: _Modelled, values: Floats, weights: Floats | None) -> Column:
    if read.categories is None:
        return learn(name, read.type, values, weights).model_copy(update={"utc": read.utc})
    present = ~np.isnan(values)
    codes = values[present].astype(np.int64)
    counts = np.bincount(codes)
    shares = counts if weights is None else np.bincount(codes, weights[present] / weights.max())
    texts = read.categories
    order = sorted(np.flatnonzero(counts).tolist(), key=lambda code: (-shares[code], texts[code]))
    ranks = np.zeros(len(counts))
    ranks[order] = range(len(order))
    values[present] = ranks[codes]
    return Column(
        name=name,
        type="category",
        missing=len(values) - len(codes),
        categories=tuple(texts[code] for code in order),
    )
