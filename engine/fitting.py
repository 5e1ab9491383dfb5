"""The first and the last step of a fit. The shards between them run on a workbench."""

import numpy as np

from engine.arrays import Floats, Singles, round_up
from engine.data import validation
from engine.data.moments import Moments
from engine.data.weighted_rows import WeightedRows
from engine.devices import Device
from engine.errors import UnfitError
from engine.model import Model
from engine.options import Options
from engine.pointwise import advice
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.pointwise.selection import search
from engine.pointwise.selection.starts import Start, choice_of, scott_deviation
from engine.pointwise.volumes.device_generators import DeviceGenerators
from engine.summary import Choice, Summary
from kernels.layout import BRANCH


def prepare(device: Device, rows: Floats, weights: Floats | None, options: Options) -> Model:
    """A draft: every choice is made, and the measures are still to come."""
    validation.check(rows, weights, options)
    start = Start(Moments(WeightedRows.of(rows, weights)), options)
    found = None
    if options.bandwidth == "auto" and options.estimator != "vde":
        generators, choice, found = search(device, start)
    else:
        generators, choice = _as_asked(start)
    summary = Summary(
        **dict(choice),
        bounds=options.bounds,
        rays=round_up(options.rays, 2) if ESTIMATORS[choice.estimator].casts_rays else None,
        seed=options.seed,
        generators=generators.count,
        dimensions=rows.shape[1],
        warnings=advice.on_data(start.moments, generators, choice),
        search=found,
    )
    blank = Measures.exact(np.ones(generators.count), np.zeros(generators.count))
    return Model(summary, generators, blank)


def gram_matrix(device: Device, draft: Model, budget_bytes: int) -> Singles | None:
    """The Gram matrix for workbenches to read, if it is of use and fits the budget."""
    count = draft.generators.count
    if not draft.estimator.casts_rays or 4 * count * round_up(count, BRANCH) > budget_bytes:
        return None
    return DeviceGenerators(device, draft.generators).gram()


def finish(draft: Model, results: list[Floats]) -> Model:
    """From the results of all shards, in order."""
    columns = np.concatenate(results)[np.argsort(draft.generators.order)].T
    measures = draft.estimator.complete(Measures(*np.ascontiguousarray(columns)))
    if not np.isfinite(measures).all():
        raise UnfitError("Some volumes are not finite. Bring the data and bounds to a like scale.")
    summary = draft.summary
    if draft.estimator.casts_rays:
        reliability, warnings = advice.on_volumes(summary, draft.generators, measures)
        update = {"reliability": reliability, "warnings": summary.warnings + warnings}
        summary = summary.model_copy(update=update)
    return Model(summary, draft.generators, measures)


def _as_asked(start: Start) -> tuple[Generators, Choice]:
    options = start.options
    assert options.estimator != "auto"
    kind, transform = ESTIMATORS[options.estimator], options.transform or "none"
    generators = start.generators(transform)
    plain = options.model_copy(update={"local_bandwidth": False})
    kernel = kind.variants(plain)[0][0]
    choice = choice_of(
        options, options.estimator, (kernel, bool(options.local_bandwidth)), transform
    )
    if options.bandwidth == "scott":
        choice.bandwidth = kind(generators, choice).bandwidth_like(scott_deviation(generators))
    elif options.bandwidth != "auto":
        choice.bandwidth = options.bandwidth
    return generators, choice
