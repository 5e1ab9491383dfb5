"""The distribution of one column, given others."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.errors import InvalidError
from app.handlers.cache import Served
from engine.arrays import Floats
from engine.data.schema import UNSEEN
from engine.density import Exact

_USUAL_LEVELS = "0.05,0.25,0.5,0.75,0.95"
_MOST_VALUES = 1000


def describe_column(
    served: Served, wanted: str, conditions: Sequence[str], quantiles: str | None, at: str | None
) -> dict[str, Any]:
    exact, headings = served.model.able(Exact), served.headings
    column, given = headings.find(wanted), headings.given(conditions)
    facts = headings.columns[column]
    if column in given:
        raise InvalidError(f"The column {facts.name!r} cannot be given itself.")
    if facts.type == "category":
        if quantiles or at:
            raise InvalidError(
                f"{facts.name!r} is a category, which has no order: leave out quantiles and at."
            )
        chances = exact.column(column, given).probabilities
        codes = sorted(chances.keys() - {UNSEEN}, key=lambda code: -chances[code])
        return {"probabilities": {facts.categories[int(code)]: chances[code] for code in codes}}
    levels = _levels(_USUAL_LEVELS if quantiles is None else quantiles)
    places = np.array([headings.parse(column, each, "at") for each in _items(at or "", "at")])
    law = exact.column(column, given)
    x, density = law.curve()
    masses = law.probabilities
    return {
        "quantiles": headings.values(column, law.quantiles(levels)) if len(levels) else [],
        "cdf": law.cdf(places).tolist() if len(places) else [],
        "curve": {"x": headings.values(column, x, rounded=False), "density": density.tolist()},
        "point_masses": [
            {"value": value, "probability": float(chance)}
            for value, chance in zip(
                headings.values(column, np.array(list(masses), float)), masses.values(), strict=True
            )
        ],
    }


def _levels(text: str) -> Floats:
    try:
        levels = np.array([float(each) for each in _items(text, "quantiles")])
    except ValueError:
        levels = np.array([np.nan])
    if not ((levels > 0) & (levels < 1)).all():
        raise InvalidError("quantiles must be numbers above 0 and below 1, such as 0.05,0.5.")
    return levels


def _items(text: str, parameter: str) -> list[str]:
    items = text.split(",") if text else []
    if len(items) > _MOST_VALUES:
        raise InvalidError(f"{parameter} may list at most {_MOST_VALUES} values.")
    return items
