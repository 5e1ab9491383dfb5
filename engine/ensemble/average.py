"""The weighted average of the members, which is the ensemble's density."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.data.warps import Warp
from engine.ensemble.encoding import Encoded, Encoding
from engine.ensemble.mixture import Mixture, log_sum
from engine.threads import in_blocks

_BLOCK_NANOSECONDS = 5e7
_FEWEST_ROWS, _MOST_ROWS = 256, 8192


class Part(NamedTuple):
    """The members that share a warp and degrees of freedom, as one mixture."""

    warp: Warp
    mixture: Mixture

    def log_density(self, encoded: Encoded) -> Floats:
        """For each row, without its `log_row_factors`."""
        points, log_factors = encoded.warped(self.warp)
        each = self.mixture.log_density(points) + log_factors
        return each if encoded.copies == 1 else log_sum(each.reshape(-1, encoded.copies))


@dataclass(frozen=True, eq=False)
class Average:
    encoding: Encoding
    parts: tuple[Part, ...]

    @cached_property
    def size(self) -> int:
        """How many components there are."""
        return sum(part.mixture.size for part in self.parts)

    @cached_property
    def warps(self) -> list[Warp]:
        """The distinct ones: parts may share theirs."""
        return list(dict.fromkeys(part.warp for part in self.parts))

    @cached_property
    def main_warp(self) -> Warp:
        """That of the part with the most weight."""
        return max(self.parts, key=lambda part: log_sum(part.mixture.log_weights)).warp

    @cached_property
    def nanoseconds_a_row(self) -> float:
        axes, levels = len(self.encoding.axis_columns), int(self.encoding.levels.sum())
        each = 4 + axes**2 / 20 + (12 + min(levels, 128) / 20 if levels else 0)
        return self.encoding.copies * (self.size * each + 80 * axes * len(self.warps) + 100)

    def log_density(self, rows: Floats) -> Floats:
        """NaN is a gap, and is integrated out."""
        size = int(np.clip(_BLOCK_NANOSECONDS / self.nanoseconds_a_row, _FEWEST_ROWS, _MOST_ROWS))
        each = in_blocks(lambda block: self.log_density_here(rows[block]), len(rows), size)
        return np.concatenate(each)

    def log_density_here(self, rows: Floats) -> Floats:
        """The same, on this thread alone."""
        encoded = self.encoding.encode(rows)
        return self.log_sum_of_parts(encoded) + encoded.log_row_factors

    def log_sum_of_parts(self, encoded: Encoded) -> Floats:
        return log_sum(np.column_stack([part.log_density(encoded) for part in self.parts]))

    def log_terms(self, encoded: Encoded) -> Floats:
        """(rows, copies · size): what each copy and component adds to a row's density."""
        terms = []
        for warp, mixture in self.parts:
            points, log_factors = encoded.warped(warp)
            terms.append(mixture.log_terms(points) + log_factors[:, None])
        return np.hstack(terms).reshape(-1, encoded.copies * self.size)

    def split(self, rows: Indices, terms: Indices) -> list[tuple[Part, Indices, Indices, Indices]]:
        """For each part: which of these `log_terms` are its own, their points and components."""
        copies, components = np.divmod(terms, self.size)
        points, shares, start = rows * self.encoding.copies + copies, [], 0
        for part in self.parts:
            own = np.flatnonzero((components >= start) & (components < start + part.mixture.size))
            shares.append((part, own, points[own], components[own] - start))
            start += part.mixture.size
        return shares
