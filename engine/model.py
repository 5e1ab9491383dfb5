"""A fitted model, as any process can hold and query it: no device is needed."""

import math
from collections.abc import Callable
from typing import Literal, Self, TypeVar, cast

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from engine.arrays import Arrays, Floats, Packed
from engine.data.row_map import RowMap
from engine.data.schema import Schema
from engine.density import Density, DensityResult, Exact, HoldsRows
from engine.errors import BadModelError, UnfitError
from engine.options import Draws
from engine.registry import FAMILY_OF
from engine.summary import Summary

Ability = TypeVar("Ability")

_QUICK_NANOSECONDS = 3e5
_FIRST_ROWS = 256
_CHUNK_NANOSECONDS = 7e8
_CHUNK_VALUES = 1 << 19
_GIVEN_ROWS = 4096
_LACKING: dict[object, str] = {
    Exact: 'Only the estimator "ensemble" can answer this, and this model\'s is "{}".',
    HoldsRows: 'A model that was asked to be an "{}" holds no training rows, so it has no cells '
    'and no outliers. Ask for its dataset\'s outliers, or fit with the estimator "auto".',
}


class _Text(BaseModel):
    """Format 1 has the summary alone. The arrays are the density's."""

    format: Literal[1, 2]
    summary: Summary
    columns: Schema | None = Field(None, alias="schema")
    density: str = ""


class Model:
    """Rows ─▶ `row_map` ─▶ `density`. It never changes, so threads may share it."""

    def __init__(
        self, summary: Summary, row_map: RowMap, estimate: Density, schema: Schema | None = None
    ) -> None:
        self.summary, self.row_map, self.inner, self.schema = summary, row_map, estimate, schema
        self.nbytes, self.nanoseconds_a_row = estimate.nbytes, estimate.nanoseconds_a_row
        self._abilities: dict[object, bool] = {}
        self._has_answered = False

    def pack(self) -> Packed:
        text, arrays = self.inner.pack()
        whole = _Text(format=2, summary=self.summary, schema=self.schema, density=text)
        return Packed(whole.model_dump_json(by_alias=True), arrays)

    @classmethod
    def unpack(cls, text: str, arrays: Arrays) -> Self:
        try:
            found = _Text.model_validate_json(text)
            if (family := FAMILY_OF.get(found.summary.estimator)) is None:
                raise BadModelError("This release does not know the model's estimator.")
            fitted = family.unpack(found.summary, found.columns, Packed(found.density, arrays))
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"])) or "its text"
            raise BadModelError(
                f"This release cannot read the model: {place}: {first['msg']}."
            ) from None
        except UnfitError as error:
            raise BadModelError(f"The model is damaged. {error}") from None
        return cls(*fitted, found.columns)

    def density(self, rows: Floats) -> DensityResult:
        """In the units of `rows`, which are finite but for the gaps that `Exact` allows."""
        points, inside, log_jacobian = self.row_map.forward(rows)
        found = self.inner.log_density(points)
        log_density = found.log_density + log_jacobian
        log_density[~inside] = -np.inf
        self._has_answered = True
        return DensityResult(log_density, found.cell)

    def is_quick(self, rows: int) -> bool:
        """Whether a query of so many rows takes well under a millisecond."""
        return self._has_answered and rows * self.nanoseconds_a_row <= _QUICK_NANOSECONDS

    def can(self, ability: object) -> bool:
        if ability not in self._abilities:  # checking a protocol is slow
            self._abilities[ability] = isinstance(ability, type) and isinstance(self.inner, ability)
        return self._abilities[ability]

    def able(self, ability: Callable[..., Ability]) -> Ability:
        """The density as one of `engine.density`'s further protocols, or else a refusal."""
        if not self.can(ability):
            raise UnfitError(_LACKING[ability].format(self.summary.estimator))
        return cast(Ability, self.inner)

    def check_draws(self, draws: Draws) -> None:
        if len(draws.given) == self.summary.dimensions:
            raise UnfitError("given holds every column fixed, so nothing is left to draw.")
        self.inner.check_draws(draws)

    def chunk_rows(self, draws: Draws, chunk: int) -> int:
        """The most rows in a chunk of samples.

        Chunks start small, so that the first rows come at once, and grow to half a second's work.
        """
        cost = self.inner.nanoseconds_a_draw(draws)
        most = _GIVEN_ROWS if draws.given else _CHUNK_NANOSECONDS / cost
        most = max(min(most, _CHUNK_VALUES / self.summary.dimensions), 2)
        return min(_FIRST_ROWS << 2 * min(chunk, 8), 1 << int(math.log2(most)))
