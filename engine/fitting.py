"""Where a fit starts, and how any work in rounds is run in one process."""

from typing import TypeVar

from engine import registry
from engine.data import validation
from engine.density import FitInput, Fitted, Fitter, Round
from engine.devices import Device
from engine.pointwise.selection.choices import check_one_generator

Outcome = TypeVar("Outcome")


def check(given: FitInput) -> None:
    """Refuses what can be refused in one pass over the data."""
    registry.contenders(given.options, given.schema)
    validation.check(given.rows, given.weights, given.options)
    counted = given.rows if given.weights is None else given.rows[given.weights > 0]
    if given.schema is None and (counted == counted[0]).all():
        check_one_generator(given.options)


def fitter(device: Device, given: FitInput, gram_budget: int = 0) -> Fitter[Fitted]:
    """`Model(*outcome, given.schema)` is its model."""
    name = registry.contenders(given.options, given.schema)[0]
    return registry.FAMILY_OF[name].fitter(device, given, gram_budget)


def complete(work: Fitter[Outcome], resume: Round | None = None) -> Outcome:
    current = resume or work.start()
    while isinstance(current, Round):
        results = [work.run(current, shard) for shard in range(current.shards)]
        current = work.advance(current, results)
    return current
