"""Which kinds of member are tried, on how many rows, and at what cost."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from engine.data.warps import WarpKind
from engine.ensemble.codings import Stored
from engine.ensemble.members import Settings

Freedom = Annotated[int, Field(ge=3, le=1000)]

WARPS: tuple[WarpKind, ...] = ("linear", "asinh", "quantile")

_SIZES = (1, 3, 9, 27, 81, 243)
_LARGEST = 512
_ROWS_A_CELL = 8
_MOST_VALUES = 1 << 22  # in all scale matrices and shares


class Recipe(Stored):
    """All that sets a member apart, but for its rows and its random numbers."""

    warp: WarpKind
    size: Annotated[int, Field(ge=1, le=_LARGEST)]
    freedom: Freedom = 12
    steps: Annotated[int, Field(ge=1, le=32)] = 6
    shrinkage: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    diagonal: Annotated[float, Field(ge=0, le=1)] = 0.0

    @property
    def settings(self) -> Settings:
        return Settings(**self.model_dump(exclude={"warp"}))

    def most_rows(self, *, is_final: bool) -> int:
        """Beyond so many, more rows would hardly improve it."""
        return max(32768, 512 * self.size) if is_final else max(8192, 96 * self.size)

    def seconds(self, rows: int, axes: int) -> float:
        """Roughly what a fit to so many rows takes on one core."""
        a_step = rows * (self.size + 4) * (8 + axes**2 / 12) + self.size * axes**3 + 3e5
        return (self.steps + 2) * a_step / 1e9

    def changed(self, **changes: object) -> "Recipe":
        return self.model_copy(update=changes)


def most_components(rows: float, axes: int, levels: int) -> int:
    """Of a whole ensemble. With many rows, each member is steady, and averaging adds little."""
    useful = min(max(4e7 / rows, 600), 4096)
    return max(int(min(useful, _MOST_VALUES / (axes**2 + levels + 1))), 4)


def largest_size(rows: float, axes: int, levels: int) -> int:
    return max(int(min(rows / _ROWS_A_CELL, most_components(rows, axes, levels) / 2, _LARGEST)), 1)


def first_recipes(largest: int, axes: int) -> list[Recipe]:
    warps = WARPS if axes else WARPS[:1]
    return [Recipe(warp=warp, size=size) for size in _SIZES if size <= largest for warp in warps]


def variations(recipe: Recipe, largest: int, axes: int) -> Iterator[Recipe]:
    """Recipes that differ from a good one in one way."""
    if recipe.size > 1:
        yield recipe.changed(steps=16)
    if axes:
        yield recipe.changed(freedom=4)
        yield recipe.changed(freedom=200)
    if axes > 1:
        yield recipe.changed(diagonal=0.1)
    if axes and recipe.size > 1:
        yield recipe.changed(shrinkage=0.3)
        yield recipe.changed(shrinkage=4.0)
