"""Finds one choice's best bandwidth: by doublings until the score falls, then by bisection."""

from collections.abc import Callable, Iterable

import numpy as np

from engine.arrays import Floats
from engine.summary import Candidate, Choice

_FIRST = (-2, -1, 0, 1, 2)  # doublings
_FARTHEST = 48
_FINER = (1 / 2, 1 / 4, 1 / 8, 1 / 16)
_FLAT = 1e-3  # nats: a doubling that gains less ends the climb
_LEVEL = 0.03  # nats: between neighbours this close to the best, a quarter of it is to gain


def climb(
    choice: Choice,
    score_bandwidths: Callable[[Floats], Floats],
    weights: Floats,
    first: float | None,
    shift: Floats | float,
) -> Candidate | None:
    """`score_bandwidths` gives held-out log densities, (bandwidths, held), less `shift`.

    `first` is the bandwidth to start from, if the choice takes one. The result is None if no
    bandwidth gives all held-out rows a density.
    """
    scores: dict[float, float] = {}
    densities: dict[float, Floats] = {}

    def visit(doublings: Iterable[float]) -> float:
        places = list(doublings)
        found = score_bandwidths((first or 1.0) * 2.0 ** np.array(places)) + shift
        densities.update(zip(places, found, strict=True))
        scores.update(zip(places, (found * weights).sum(axis=1).tolist(), strict=True))
        return max(scores, key=lambda place: (scores[place], place))

    best = visit([0] if first is None else _FIRST)
    if first is not None:
        while abs(best) < _FARTHEST and (way := (best == max(scores)) - (best == min(scores))):
            before, best = scores[best], visit([best + way, best + 2 * way])
            if scores[best] < before + _FLAT:
                break
        for step in _FINER:
            near = [score for place, score in scores.items() if abs(place - best) <= 2 * step]
            if min(near) + _LEVEL > scores[best]:
                break
            best = visit([best - step, best + step])
    if scores[best] == -np.inf:
        return None
    curve = [((first or 0) * 2.0**place, score) for place, score in sorted(scores.items())]
    return Candidate(
        **dict(choice) | {"bandwidth": first and first * 2.0**best},
        score=scores[best],
        standard_error=float(np.linalg.norm(weights * (densities[best] - scores[best]))),
        curve=[point for point in curve if first and point[1] > -np.inf],
    )
