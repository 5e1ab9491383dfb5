"""The contract between the estimators and the rest: what one must do, and what only some can.

    FitInput ─▶ Fitter ─▶ rounds of shards ─▶ Fitted(summary, row_map, Density)

A `Density` is a function of points; `Model` maps the caller's rows to them. The further abilities
take and give the caller's rows.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np

from engine.arrays import Arrays, Floats, Indices, Packed, Singles
from engine.data.row_map import RowMap
from engine.data.schema import Schema
from engine.data.weighted_rows import WeightedRows
from engine.devices import Device
from engine.options import Draws, Options
from engine.summary import Summary

Outcome = TypeVar("Outcome", covariant=True)

Sampler = Callable[[Draws, int, np.random.Generator], Floats]
"""Gives so many of the caller's rows. With `given` it may give fewer, but at least one."""


class DensityResult(NamedTuple):
    log_density: Floats
    """−∞ where the density is 0."""
    cell: Indices | None
    """The nearest training row, where they are held."""


class Density(Protocol):
    """Owns its fitted state and never changes, so threads may share it."""

    @property
    def nbytes(self) -> int:
        """About what it takes in memory, once queries have built their tables."""

    @property
    def nanoseconds_a_row(self) -> float:
        """About what `log_density` costs on one core."""

    def log_density(self, points: Floats) -> DensityResult:
        """Needs no device. `points` are finite, but for an `Exact` density's gaps."""

    def check_draws(self, draws: Draws) -> None:
        """Raises an UnfitError if there can be no such samples."""

    def nanoseconds_a_draw(self, draws: Draws) -> float:
        """Roughly, on a CPU. It sizes chunks, so seeded samples change if it does."""

    def sampler(self, device: Device, gram: Singles | None) -> Sampler: ...

    def pack(self) -> Packed:
        """What its family's `unpack` needs, beside the summary and the schema."""


class Fitted(NamedTuple):
    summary: Summary
    row_map: RowMap
    density: Density


# Fitting


@dataclass(frozen=True, eq=False)
class FitInput:
    rows: Floats
    weights: Floats | None
    options: Options
    schema: Schema | None = None
    row_numbers: Indices | None = None
    """Each row's number in its file, from 1, if some were dropped."""

    @cached_property
    def table(self) -> WeightedRows:
        return WeightedRows.of(self.rows, self.weights, self.row_numbers)


@dataclass(frozen=True, eq=False)
class Round:
    """Shards that any workers may run in any order, and all that they need beside the input."""

    plan: str
    """JSON, whose field `work` says what the round is for."""
    shards: int
    state: Packed = field(default_factory=lambda: Packed("", {}))
    progress: tuple[float, float] = (0, 1)
    """The share of the whole job that is done before and after it."""
    summary: Summary | None = None
    """Once every choice is made. Not handed back to `run` and `advance`, nor is `progress`."""
    gram: Singles | None = None
    """Stored with the model if there is room, and then handed back."""

    @property
    def work(self) -> str:
        return str(json.loads(self.plan)["work"])


class Fitter(Protocol[Outcome]):
    """Long work, in rounds of shards of about a second each.

    Each call may reach another process, so only the round carries state: a fitter keeps caches
    alone. No outcome depends on how shards were cut or dealt.
    """

    def start(self) -> Round | Outcome: ...

    def run(self, current: Round, shard: int) -> Arrays: ...

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Outcome:
        """The next round or the end, from the results of all shards in order."""


class Family(Protocol):
    """Estimators that share their code. `registry` lists the families."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def objection(self, name: str, options: Options, schema: Schema | None) -> str | None:
        """Why the estimator cannot honour these options or these columns, if it cannot."""

    def check(self, given: FitInput) -> None:
        """Raises an UnfitError for rows that one pass shows it cannot fit."""

    def casts_rays(self, name: str) -> bool: ...

    def work(self, name: str, rows: int, columns: int, options: Options) -> float:
        """About how many multiply-adds a fit may take, for the limit on work."""

    def fitter(self, device: Device, given: FitInput, gram_budget: int) -> Fitter[Fitted]:
        """Under the estimator `auto`, a round's summary scores it on the `ValidationSet`."""

    def unpack(self, summary: Summary, schema: Schema | None, packed: Packed) -> Fitted:
        """Trusts nothing, since anyone can write a model file: raises a BadModelError."""


# Abilities that only some densities have


class CellFacts(NamedTuple):
    """For each of a run of training rows. None for what an estimator does not have."""

    generator: Floats
    weight: Floats
    mass: Floats | None = None
    log_volume: Floats | None = None
    standard_error: Floats | None = None
    effective_rays: Floats | None = None
    bandwidth: Floats | None = None


class Calibration(NamedTuple):
    """The log density of each distinct training row, under fits that did not see it."""

    scores: Floats
    """With one copy of the row left out."""
    alone: Floats
    """With all of its copies left out, or else the same."""


@runtime_checkable
class HoldsRows(Protocol):
    @property
    def table(self) -> WeightedRows: ...

    def cells(self, start: int, stop: int) -> CellFacts: ...

    def calibrator(self, device: Device, gram: Singles | None) -> Fitter[Calibration]: ...


class Reason(NamedTuple):
    """A value that is surprising, given the rest of its row."""

    column: int
    expected: float
    p_value: float


class Filled(NamedTuple):
    """A value that was given stands in all three. A filled category has no interval: NaN."""

    rows: Floats
    lower: Floats
    upper: Floats


class ColumnLaw(Protocol):
    """The distribution of one column."""

    @property
    def probabilities(self) -> Mapping[float, float]:
        """Of each category or point mass."""

    def cdf(self, values: Floats) -> Floats: ...

    def quantiles(self, levels: Floats) -> Floats: ...

    def curve(self) -> tuple[Floats, Floats]:
        """Values that span nearly all of its mass, and the density at each, point masses aside."""


@runtime_checkable
class Exact(Protocol):
    """Has closed forms for marginals and conditionals. NaN is a gap, and is integrated out."""

    @property
    def reference_scores(self) -> Floats:
        """Held-out log densities of some training rows, as of rows of equal weight."""

    def comparable_scores(self, rows: Floats) -> Floats:
        """Log densities on the scale of complete rows, whatever the gaps."""

    def column(self, column: int, given: Mapping[int, float]) -> ColumnLaw: ...

    def fill(self, rows: Floats, interval: float) -> Filled: ...

    def reasons(self, rows: Floats) -> list[list[Reason]]:
        """Up to three for each row, the most surprising first."""
