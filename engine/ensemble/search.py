"""Which recipes to try, in stages that each build on the trials before."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.data.warps import WarpKind
from engine.ensemble.recipes import Recipe
from engine.ensemble.trials import Trials

STAGES = 4

_SIZES = (1, 3, 9, 27, 81, 243)
_WIDE = 48  # axes
_FEW_ROWS_AN_AXIS = 40
_LEAST_SHARE = 0.08  # of a warp, a size or a recipe that is followed up
_LEADERS = 3
_MANY_ROWS = 20_000


class Change(NamedTuple):
    field: str
    near: float
    far: float
    """Tried only if `near` did well."""


class Search:
    def __init__(self, warps: Sequence[WarpKind], rows: float, axes: int, largest: int) -> None:
        self._warps, self._rows, self._axes, self._largest = warps, rows, axes, largest
        small, large = (2, 4) if axes > _WIDE else (4, 6)
        self._small_sizes, self._large_sizes = _SIZES[:small], _SIZES[small:large]

    def first(self) -> list[Recipe]:
        """Stage 0: small members on every warp."""
        return self._grid(self._warps, self._small_sizes)

    def later(self, stage: int, trials: Trials) -> list[Recipe]:
        """Large members on the best warps; changes to the best recipe; and those that helped."""
        return (self._larger, self._changed, self._combined)[stage - 1](trials)

    def _larger(self, trials: Trials) -> list[Recipe]:
        largest = {
            each: share
            for each, share in trials.shares.items()
            if each.size > self._small_sizes[-2]
        }
        if sum(largest.values()) < 2 * _LEAST_SHARE:
            return []
        warps = [each.warp for each, share in largest.items() if share > _LEAST_SHARE][:2]
        return self._grid(warps or [next(iter(largest)).warp], self._large_sizes)

    def _changed(self, trials: Trials) -> list[Recipe]:
        best = next(iter(trials.shares))
        return [best.changed(**{each.field: each.near}) for each in self._changes(best)]

    def _combined(self, trials: Trials) -> list[Recipe]:
        shares = trials.among([each for each in trials.shares if each.is_plain])
        best, gains = next(iter(shares)), dict[Change, float]()
        for change in self._changes(best):
            other = best.changed(**{change.field: change.near})
            swapped = {other if each == best else each: share for each, share in shares.items()}
            gains[change] = trials.score(swapped) - trials.score(shares)
        good = [each for each in sorted(gains, key=gains.__getitem__) if gains[each] > 0]
        near = {each.field: each.near for each in good}
        far = {each.field: each.far for each in good}
        leaders = [each for each, share in shares.items() if share > _LEAST_SHARE][:_LEADERS]
        return list(
            dict.fromkeys([*(each.changed(**near) for each in leaders), best.changed(**far)])
        )

    def _changes(self, recipe: Recipe) -> list[Change]:
        changes = []
        if self._axes:
            changes += [Change("freedom", 4, 4), Change("freedom", 200, 200)]
        if self._axes > 1:
            changes.append(Change("diagonal", 0.05, 0.25))
        if self._axes > max(self._rows / _FEW_ROWS_AN_AXIS, 5):
            changes.append(Change("factors", 0.5, 0.9))
        if recipe.size > 1:
            changes.append(Change("steps", 14, 32 if self._rows > _MANY_ROWS else 14))
        if recipe.size > 1 and self._axes:
            changes += [Change("shrinkage", 0.2, 0.07), Change("shrinkage", 2.5, 10.0)]
        return changes

    def _grid(self, warps: Sequence[WarpKind], sizes: Sequence[int]) -> list[Recipe]:
        """The first size that is too large is cut down, unless it would be much like the last."""
        fitting = [min(size, self._largest) for size in sizes if size < 2 * self._largest]
        return [Recipe(warp=warp, size=size) for size in fitting for warp in warps]
