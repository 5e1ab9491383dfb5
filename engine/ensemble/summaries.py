"""What an ensemble says about itself: its held-out score, and when not to trust it."""

import numpy as np

from engine.arrays import Floats
from engine.data.moments import Moments
from engine.data.schema import modelled
from engine.data.weighted_rows import WeightedRows
from engine.data.wild_values import is_tame, wild_warnings
from engine.density import FitInput
from engine.ensemble.training_set import TrainingSet
from engine.summary import Candidate, Choice, Search, Summary

NAME = "ensemble"

_CHOICE = Choice(
    estimator=NAME,
    kernel=None,
    degrees_of_freedom=None,
    local_bandwidth=False,
    transform="warp",
    bandwidth=None,
)
_ACROSS = "The density across it is as high as the model allows, and means nothing."


def summary_of(given: FitInput, training: TrainingSet, scores: Floats) -> Summary:
    """`scores` are the held-out log densities of the first units."""
    weights = training.scoring_weights[: len(scores)]
    if training.validation is not None:
        weights = training.validation_weights()
    scores, weights = scores[: len(weights)], weights / weights.sum()
    score = float(weights @ scores)
    error = float(np.sqrt(weights**2 @ (scores - score) ** 2))
    candidate = Candidate(**dict(_CHOICE), score=score, standard_error=error, curve=[])
    return Summary(
        **dict(_CHOICE),
        bounds=given.options.bounds,
        rays=None,
        seed=given.options.seed,
        generators=len(given.table.rows),
        dimensions=given.rows.shape[1],
        warnings=_warnings(given),
        search=Search(held_out=len(scores), scores={NAME: score}, candidates=[candidate]),
    )


def _warnings(given: FitInput) -> list[str]:
    if given.schema is None:
        return wild_warnings(given.table, None) + _on_plain_rows(given.table)
    columns = enumerate(modelled(given.schema))
    names = {at: each.name for at, each in columns if each.type not in ("category", "angle")}
    return wild_warnings(given.table, names)


def _on_plain_rows(table: WeightedRows) -> list[str]:
    moments = Moments(table.take(np.flatnonzero(is_tame(table.rows))))
    (rows, columns), warnings = moments.table.rows.shape, []
    if rows == 1:
        return ["All rows that have weight are the same, so the data has no spread."]
    if moments.has_too_few_rows:
        return [
            f"{rows} distinct rows in {columns} dimensions lie in a plane, "
            "so the density across it is a guess. Bring more rows."
        ]
    if moments.constant.any():
        which = _listed(np.flatnonzero(moments.constant).tolist())
        warnings.append(
            f"The data lies in a plane, being constant in {which}. {_ACROSS} "
            "Leave such columns out, or read the table with types."
        )
    if moments.dependent.size:
        warnings.append(
            f"The data lies in a plane, since one of {_listed(moments.dependent.tolist())} "
            f"follows from the others. {_ACROSS} Leave one out."
        )
    return warnings


def _listed(columns: list[int]) -> str:
    """Numbered from 1."""
    rest = f" and {len(columns) - 8} more" if len(columns) > 8 else ""
    return f"column{'s' * (len(columns) > 1)} {', '.join(str(at + 1) for at in columns[:8])}{rest}"
