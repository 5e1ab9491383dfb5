"""A pointwise estimate as named arrays.

With N generators of c columns, and k dimensions after the transform, the arrays are all float64
but for `order`, which is int64:

    generators (N, c), weights (N), counts (N), order (N)
    centre (c), scales (c), and for whitening and PCA, axes (c, k)
    bandwidth (N), log_volume (N), standard_error (N), effective_rays (N)
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Arrays
from engine.data import validation
from engine.data.affine import AffineMap
from engine.data.bounds import bounds_of
from engine.data.validation import LARGEST
from engine.data.weighted_rows import WeightedRows
from engine.errors import BadModelError
from engine.options import Options, Pca
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.estimators.base import Estimate
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.summary import Summary


def pack(generators: Generators) -> dict[str, NDArray[Any]]:
    """All but the measures."""
    table, transform = generators.table, generators.transform
    return {
        "generators": table.rows,
        "weights": table.weights,
        "counts": table.counts,
        "order": generators.order.astype(np.int64),
        "centre": transform.centre,
        "scales": transform.scales,
        **({} if transform.axes is None else {"axes": transform.axes}),
    }


def generators_of(summary: Summary, arrays: Arrays) -> Generators:
    table = WeightedRows(arrays["generators"], arrays["weights"], arrays["counts"])
    transform = AffineMap(arrays["centre"], arrays["scales"], arrays.get("axes"))
    with np.errstate(all="ignore"):
        _require(np.isfinite(transform.log_jacobian), "its transform has no inverse")
        return Generators(table, transform, bounds_of(summary.bounds), arrays["order"])


def unpack(summary: Summary, arrays: Arrays) -> Estimate:
    """Trusts nothing, since anyone can write a model file."""
    options = _options_of(summary)
    _check_arrays(summary, arrays)
    validation.check_bounds(arrays["generators"], None, options.bounds)
    estimator = ESTIMATORS[summary.estimator](generators_of(summary, arrays), summary)
    estimator.check_bandwidth()
    return estimator.estimate(Measures(*(arrays[name] for name in Measures._fields)))


def _options_of(summary: Summary) -> Options:
    """Options that would give this summary. Making them checks that it makes sense."""
    kind = ESTIMATORS[summary.estimator]
    said = summary.model_dump(include=set(Options.model_fields), exclude_none=True)
    options = Options.model_validate(said)
    _require(kind.objection(options) is None, "its options do not go with its estimator")
    _require(kind.variants(options)[0][0] == summary.kernel, "it names no kernel")
    _require((summary.kernel == "student") == ("degrees_of_freedom" in said), "it has no freedom")
    _require(kind.takes_bandwidth == ("bandwidth" in said), "it has no bandwidth")
    _require(kind.casts_rays == ("rays" in said), "its rays do not go with its estimator")
    _require(options.rays % 2 == 0, "its rays do not come in pairs")
    _require(summary.generators > summary.local_bandwidth, "it has too few generators")
    return options


def _check_arrays(summary: Summary, arrays: Arrays) -> None:
    count, columns = summary.generators, summary.dimensions
    shapes: dict[str, tuple[int, ...]] = {"generators": (count, columns)}
    shapes |= dict.fromkeys(("weights", "counts", "order", *Measures._fields), (count,))
    shapes |= dict.fromkeys(("centre", "scales"), (columns,))
    if isinstance(summary.transform, Pca):
        shapes["axes"] = (columns, min(summary.transform.pca, columns))
    elif summary.transform == "whiten":
        shapes["axes"] = (columns, columns)
    _require(columns > 0 and set(arrays) == set(shapes), "it has the wrong arrays")
    for name, array in arrays.items():
        kind = np.dtype(np.int64 if name == "order" else np.float64)
        _require((array.shape, array.dtype) == (shapes[name], kind), f"{name} has the wrong shape")
        _require(max(array.max(), -array.min()) < 1e40 * LARGEST, f"{name} is out of range")
    _require(arrays["weights"].min() > 0, "weights must be positive")
    for name in ("counts", "scales", "bandwidth"):
        _require(arrays[name].min() > 1e-40 / LARGEST, f"{name} must be positive")
    _require(abs(arrays["weights"].sum() - 1) < 1e-9, "its weights do not sum to 1")
    _require(np.array_equal(np.sort(arrays["order"]), np.arange(count)), "order is no permutation")


def _require(holds: bool | np.bool_, complaint: str) -> None:
    if not holds:
        raise BadModelError(f"The model is damaged: {complaint}.")
