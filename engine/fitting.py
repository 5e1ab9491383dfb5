"""Where a fit starts, and how any work in rounds is run in one process."""

from typing import TypeVar

from engine import registry
from engine.auto import Contest
from engine.data import validation
from engine.density import Family, FitInput, Fitted, Fitter, Round
from engine.devices import Device
from engine.errors import UnfitError

Outcome = TypeVar("Outcome")


def check(given: FitInput) -> None:
    """Refuses what can be refused in one pass over the data."""
    registry.contenders(given.options, given.schema)
    validation.check(given.rows, given.weights, given.options)
    _families(given)


def fitter(device: Device, given: FitInput, gram_budget: int = 0) -> Fitter[Fitted]:
    """`Model(*outcome, given.schema)` is its model."""
    fitters = [family.fitter(device, given, gram_budget) for family in _families(given)]
    return fitters[0] if len(fitters) == 1 else Contest(fitters)


def _families(given: FitInput) -> list[Family]:
    """Those that can fit the rows. If none can, the first one's refusal is raised."""
    names = registry.contenders(given.options, given.schema)
    able, refusals = [], []
    for family in dict.fromkeys(registry.FAMILY_OF[name] for name in names):
        try:
            family.check(given)
        except UnfitError as refusal:
            refusals.append(refusal)
        else:
            able.append(family)
    if not able:
        raise refusals[0]
    return able


def complete(work: Fitter[Outcome], resume: Round | None = None) -> Outcome:
    current = resume or work.start()
    while isinstance(current, Round):
        results = [work.run(current, shard) for shard in range(current.shards)]
        current = work.advance(current, results)
    return current
