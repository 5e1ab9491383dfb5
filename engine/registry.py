"""Every family of estimators, and which of them suit a request."""

from engine.data.schema import Schema
from engine.density import Family
from engine.ensemble.family import ENSEMBLE
from engine.errors import UnfitError
from engine.options import Options
from engine.pointwise.family import POINTWISE

_FAMILIES: list[Family] = [POINTWISE, ENSEMBLE]

FAMILY_OF = {name: family for family in _FAMILIES for name in family.names}
NAMES = (*FAMILY_OF, "auto")


def contenders(options: Options, schema: Schema | None) -> list[str]:
    """The estimator that was asked for, or under `auto` all that can honour the options."""
    if options.estimator not in NAMES:
        raise UnfitError(f"estimator must be one of {', '.join(NAMES)}.")
    if options.estimator == "auto" and options.bandwidth != "auto":
        raise UnfitError(
            'The estimator "auto" needs the bandwidth "auto", '
            "since one bandwidth does not mean the same to each estimator."
        )
    asked = FAMILY_OF if options.estimator == "auto" else [options.estimator]
    objections = {name: FAMILY_OF[name].objection(name, options, schema) for name in asked}
    if all(objections.values()):
        raise UnfitError(f"{[*objections.values()][-1]}.")
    return [name for name, objection in objections.items() if objection is None]


def work(rows: int, columns: int, options: Options, schema: Schema | None) -> float:
    """About how many multiply-adds a fit may take."""
    names = contenders(options, schema)
    return max(FAMILY_OF[name].work(name, rows, columns, options) for name in names)


def most_rays(options: Options, schema: Schema | None) -> int:
    casts = any(FAMILY_OF[name].casts_rays(name) for name in contenders(options, schema))
    return options.rays if casts else 0
