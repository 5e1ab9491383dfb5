"""A fitted model, as any process can hold and query it: no device is needed."""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine import packing
from engine.arrays import Floats, Indices
from engine.errors import BadModelError, UnfitError
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.summary import Summary

_QUICK_VALUES = 2_000_000


class Density(NamedTuple):
    log_density: Floats
    """In the caller's units; −∞ where the density is 0."""
    cell: Indices


class CellFacts(NamedTuple):
    """In the caller's units, but for the bandwidth. None for what an estimator does not have."""

    generator: Floats
    weight: Floats
    log_volume: Floats | None
    standard_error: Floats | None
    effective_rays: Floats | None
    bandwidth: Floats | None


class Model:
    """Never changes, so threads may share it."""

    def __init__(self, summary: Summary, generators: Generators, measures: Measures) -> None:
        self.summary, self.generators, self.measures = summary, generators, measures
        self.estimator = ESTIMATORS[summary.estimator](generators, summary)
        self.estimator.check_bandwidth()
        self._has_answered = False

    def pack(self) -> tuple[str, dict[str, NDArray[Any]]]:
        return packing.pack(self.summary, self.generators, self.measures)

    @classmethod
    def unpack(cls, text: str, arrays: dict[str, NDArray[Any]]) -> Self:
        try:
            return cls(*packing.unpack(text, arrays))
        except UnfitError as error:
            raise BadModelError(f"The model is damaged. {error}") from None

    @cached_property
    def nbytes(self) -> int:
        """About what it takes in memory, once queries have built their tables."""
        return 3 * self.generators.table.rows.nbytes + 128 * self.generators.count

    def density(self, rows: Floats) -> Density:
        """`rows` (any, summary.dimensions) must be finite."""
        where = self.generators.locate(rows)
        log_density = self.estimator.log_density(self.measures, where)
        log_density += self.generators.transform.log_jacobian
        log_density[~where.inside] = -np.inf
        self._has_answered = True
        return Density(log_density, where.cell)

    def is_quick(self, rows: int) -> bool:
        """Whether a query of so many rows takes well under a millisecond."""
        values = rows * (self.generators.count + 1000) * (self.summary.dimensions + 8)
        return self._has_answered and values <= _QUICK_VALUES

    def cells(self, start: int, stop: int) -> CellFacts:
        table, estimator = self.generators.table, self.estimator
        measures = Measures(*(column[start:stop] for column in self.measures))
        log_volume = measures.log_volume - self.generators.transform.log_jacobian
        return CellFacts(
            table.rows[start:stop],
            table.weights[start:stop],
            log_volume if estimator.casts_rays else None,
            measures.standard_error if estimator.casts_rays else None,
            measures.effective_rays if estimator.casts_rays else None,
            measures.bandwidth if estimator.takes_bandwidth else None,
        )
