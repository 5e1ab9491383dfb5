"""What sets one kind of member apart, how many rows it sees, and what it costs."""

from typing import Annotated

from pydantic import Field

from engine.data.warps import WarpKind
from engine.ensemble.codings import Stored
from engine.ensemble.members import Settings

Freedom = Annotated[int, Field(ge=3, le=1000)]

WARPS: tuple[WarpKind, ...] = ("linear", "asinh", "quantile", "log")

_LARGEST = 512
_ROWS_A_CELL = 8
_STARTS, _FEW_CELLS = 5, 12  # a few random cells often miss the clusters
_STEPS_ALONE = 3  # a single component settles at once
_MOST_VALUES = 1 << 22  # in all scale matrices and shares


class Recipe(Stored):
    """All that sets a member apart, but for its rows and its random numbers."""

    warp: WarpKind
    size: Annotated[int, Field(ge=1, le=_LARGEST)]
    freedom: Freedom = 12
    steps: Annotated[int, Field(ge=1, le=32)] = 6
    shrinkage: Annotated[float, Field(ge=0.01, le=100)] = 0.6
    diagonal: Annotated[float, Field(ge=0, le=1)] = 0.0
    factors: Annotated[float, Field(ge=0, le=1)] = 0.0

    @property
    def is_plain(self) -> bool:
        return self == Recipe(warp=self.warp, size=self.size)

    @property
    def settings(self) -> Settings:
        steps = self.steps if self.size > 1 else _STEPS_ALONE
        starts = _STARTS if 1 < self.size <= _FEW_CELLS else 1
        return Settings(**self.model_dump(exclude={"warp"}) | {"steps": steps, "starts": starts})

    def most_rows(self, *, is_final: bool) -> int:
        """Beyond so many, more rows would hardly improve it."""
        return max(32768, 512 * self.size) if is_final else max(8192, 96 * self.size)

    def seconds(self, rows: int, axes: int) -> float:
        """Roughly what a fit to so many rows takes on one core."""
        a_step = rows * (self.size + 4) * (8 + axes**2 / 12) + self.size * axes**3 + 3e5
        return (self.settings.steps + self.settings.starts + 1) * a_step / 1e9

    def changed(self, **changes: object) -> "Recipe":
        return Recipe.model_validate(dict(self) | changes)


def most_components(rows: float, axes: int, levels: int) -> int:
    """Of a whole ensemble. With many rows, each member is steady, and averaging adds little."""
    useful = min(max(4e7 / rows, 600), 2500)
    return max(int(min(useful, _MOST_VALUES / (axes**2 + levels + 1))), 4)


def largest_size(rows: float, axes: int, levels: int) -> int:
    return max(int(min(rows / _ROWS_A_CELL, most_components(rows, axes, levels) / 2, _LARGEST)), 1)
