"""A fitted ensemble as a `Density` that is `Exact`, with or without its training rows."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np

from engine.arrays import Floats, Packed, Singles
from engine.data.row_map import RowMap
from engine.data.weighted_rows import WeightedRows
from engine.density import CellFacts, DensityResult, Filled, Fitted, Reason, Sampler
from engine.devices import Device
from engine.ensemble import packing, posterior, reasons, sampling
from engine.ensemble.average import Average
from engine.ensemble.calibration import Calibrator
from engine.ensemble.cells import Cells
from engine.ensemble.laws import Law
from engine.ensemble.recipes import Recipe
from engine.errors import UnfitError
from engine.options import Draws
from engine.summary import Summary


class Ensemble:
    def __init__(self, average: Average, reference_scores: Floats) -> None:
        self.average, self.reference_scores = average, reference_scores
        self.nanoseconds_a_row = average.nanoseconds_a_row
        axes, levels = len(average.encoding.axis_columns), int(average.encoding.levels.sum())
        self.nbytes = 8 * average.size * (7 * (axes + 1) ** 2 + levels) + reference_scores.nbytes

    def fitted(self, summary: Summary) -> Fitted:
        """The ensemble keeps to its bounds and applies its warps itself."""
        return Fitted(summary, RowMap.identity(summary.dimensions), self)

    def pack(self) -> Packed:
        return packing.pack(packing.Contents(self.average, self.reference_scores))

    def log_density(self, points: Floats) -> DensityResult:
        return DensityResult(self.average.log_density(points), None)

    def check_draws(self, draws: Draws) -> None:
        self._check_given(draws.given)

    def nanoseconds_a_draw(self, draws: Draws) -> float:
        columns = len(self.average.encoding.codings)
        return 300 + 300 * columns + columns**2

    def sampler(self, device: Device, gram: Singles | None) -> Sampler:
        @lru_cache(maxsize=1)
        def source(*given: tuple[int, float]) -> sampling.Source:
            return sampling.Source(self.average, dict(given))

        return lambda draws, count, rng: source(*draws.given.items()).draw(count, rng)

    def comparable_scores(self, rows: Floats) -> Floats:
        return sampling.comparable_scores(self.average, rows)

    def column(self, column: int, given: Mapping[int, float]) -> Law:
        if column in given:
            raise UnfitError("given holds the very column that is asked for.")
        self._check_given(given)
        found = posterior.Posterior(self.average, sampling.row_of(self.average, given))
        return Law(found.laws(column, np.zeros(1, np.int64), is_centred=False))

    def fill(self, rows: Floats, interval: float) -> Filled:
        return posterior.fill(self.average, rows, interval)

    def reasons(self, rows: Floats) -> list[list[Reason]]:
        return reasons.reasons(self.average, rows)

    def _check_given(self, given: Mapping[int, float]) -> None:
        for column, value in given.items():
            walls = self.average.encoding.codings[column].walls
            if walls and walls.excludes(np.array(value)):
                raise UnfitError("The given values lie outside the model's bounds.")


class EnsembleWithRows(Ensemble):
    """What `auto` makes, since its models answer for their training rows whichever wins."""

    def __init__(
        self,
        average: Average,
        reference_scores: Floats,
        table: WeightedRows,
        members: list[tuple[Recipe, float]],
        seed: int,
    ) -> None:
        super().__init__(average, reference_scores)
        self.table, self._members, self._seed = table, members, seed
        self.nbytes += 4 * table.rows.nbytes
        self.nanoseconds_a_row += 2000 + min(table.rows.size / 10, 50_000)

    def pack(self) -> Packed:
        contents = packing.Contents(self.average, self.reference_scores, self.table, self._members)
        return packing.pack(contents)

    def log_density(self, points: Floats) -> DensityResult:
        return DensityResult(self.average.log_density(points), self._cells.of(points))

    def cells(self, start: int, stop: int) -> CellFacts:
        return CellFacts(self.table.rows[start:stop], self.table.weights[start:stop])

    def calibrator(self, device: Device, gram: Singles | None) -> Calibrator:
        return Calibrator(device, self.average, self.table, self._members, self._seed)

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.table.rows, self.average.encoding)
