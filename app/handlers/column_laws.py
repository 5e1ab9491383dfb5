"""The distribution of one column, given others."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from app.errors import InvalidError
from app.handlers import costs
from app.handlers.cache import Served
from app.handlers.slices import Slices
from engine.arrays import Floats
from engine.data.schema import UNSEEN
from engine.density import ColumnLaw, Exact

_USUAL_LEVELS = "0.05,0.25,0.5,0.75,0.95"
_MOST_VALUES = 1000
_QUANTILES_A_CURVE = 50  # In cost.


class ColumnQuestion(NamedTuple):
    column: int
    given: dict[int, float]
    levels: Floats
    places: Floats
    """Where the CDF is wanted."""

    @classmethod
    def of(
        cls,
        served: Served,
        wanted: str,
        conditions: Sequence[str],
        quantiles: str | None,
        at: str | None,
    ) -> Self:
        served.model.able(Exact)
        headings = served.headings
        column, given = headings.find(wanted), headings.given(conditions)
        facts = headings.columns[column]
        if column in given:
            raise InvalidError(f"The column {facts.name!r} cannot be given itself.")
        if facts.type == "category" and (quantiles or at):
            raise InvalidError(
                f"{facts.name!r} is a category, which has no order: leave out quantiles and at."
            )
        levels = _levels(_USUAL_LEVELS if quantiles is None else quantiles)
        places = [headings.parse(column, each, "at") for each in _items(at or "", "at")]
        return cls(column, given, levels, np.array(places))


async def describe_column(
    served: Served, question: ColumnQuestion, slices: Slices
) -> dict[str, Any]:
    (column, given, levels, places), headings = question, served.headings
    facts, cost = headings.columns[column], costs.quantile(served.model)

    def outline(_: slice) -> tuple[ColumnLaw, tuple[Floats, Floats] | None]:
        law = served.model.able(Exact).column(column, given)
        return law, None if facts.type == "category" else law.curve()

    async def each(work: Callable[[Floats], Floats], values: Floats) -> Floats:
        if not len(values):
            return values
        return np.concatenate(await slices.map(lambda part: work(values[part]), len(values), cost))

    ((law, curve),) = await slices.map(outline, 1, _QUANTILES_A_CURVE * cost)
    chances = law.probabilities
    if curve is None:
        codes = sorted(chances.keys() - {UNSEEN}, key=lambda code: -chances[code])
        return {"probabilities": {facts.categories[int(code)]: chances[code] for code in codes}}
    masses = zip(
        headings.values(column, np.array([*chances], float)), chances.values(), strict=True
    )
    return {
        "quantiles": headings.values(column, await each(law.quantiles, levels)),
        "cdf": await each(law.cdf, places),
        "curve": {"x": headings.values(column, curve[0], rounded=False), "density": curve[1]},
        "point_masses": [{"value": value, "probability": chance} for value, chance in masses],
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
