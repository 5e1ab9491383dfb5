"""The shares of the recipes under which held-out rows are likeliest, and the members they get."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.arrays import Floats
from engine.ensemble.recipes import Recipe

_STEPS, _REDEALING_STEPS = 100, 8
_LEAST_SHARE = 0.015
_MEMBERS = 28
_TAIL_SHARE = 0.002


def stack(
    scores: Floats, weights: Floats, start: Floats | None = None, steps: int = _STEPS
) -> Floats:
    """Shares that sum to 1, by EM. `scores` (recipes, rows) are log densities."""
    densities = np.exp((scores - scores.max(axis=0)).clip(-60))
    shares = np.full(len(scores), 1 / len(scores)) if start is None else start.copy()
    weights = weights / weights.sum()
    for _ in range(steps):
        shares *= densities @ (weights / (shares @ densities))
    return shares.clip(1e-30)


def main_shares(shares: Mapping[Recipe, float]) -> dict[Recipe, float]:
    """Without the recipes that hardly count, but with a little on one component for the tails."""
    least = min(_LEAST_SHARE, max(shares.values()))
    kept = {recipe: share for recipe, share in shares.items() if share >= least}
    warps = {each.warp for each in kept}  # one more would slow every query
    singles = (each for each in shares if each.size == 1 and each.freedom <= 12)
    broad = max((each for each in singles if each.warp in warps), key=shares.__getitem__)
    kept[broad] = max(shares[broad], _TAIL_SHARE)
    return {recipe: share / sum(kept.values()) for recipe, share in kept.items()}


def allot(shares: Mapping[Recipe, float], components: int) -> list[tuple[Recipe, float]]:
    """Members and their shares, with no more than so many components in all."""
    counts = dict.fromkeys(shares, 0)

    def gain(recipe: Recipe) -> float:
        count = counts[recipe]
        is_pointless = recipe.size > components or (recipe.size == 1 and count)
        return 0 if is_pointless else shares[recipe] / (count + 0.3)

    for recipe in shares:
        counts[recipe] = int(recipe.size == 1)
    while sum(counts.values()) < _MEMBERS and gain(best := max(shares, key=gain)):
        counts[best] += 1
        components -= best.size
    total = sum(shares[recipe] for recipe, count in counts.items() if count)
    return [(each, shares[each] / total / n) for each, n in counts.items() for _ in range(n)]


def redealt(
    members: Sequence[Recipe], shares: Sequence[float], scores: Floats, weights: Floats
) -> list[float]:
    """The shares, moved away from members that EM left in a poor state.

    `scores` are of rows that the members have seen, so shares move only among members that flatter
    their rows alike.
    """
    kinds = [(each.size, each.shrinkage, each.diagonal, each.factors) for each in members]
    dealt = np.array(shares)
    for kind in set(kinds):
        own = np.flatnonzero([each == kind for each in kinds])
        found = stack(scores[own], weights, dealt[own] / dealt[own].sum(), _REDEALING_STEPS)
        dealt[own] = dealt[own].sum() * found.clip(1e-6) / found.clip(1e-6).sum()
    return list(dealt.tolist())
