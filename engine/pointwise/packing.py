"""A pointwise estimate as named arrays.

With N generators of c columns, and k dimensions after the transform, the arrays are all float64
but for `order`, `sources` and `warp_ends`, which are int64:

    generators (N, c), weights (N), counts (N), order (N)
    centre (c), scales (c), and for whitening and PCA, axes (c, k)
    bandwidth (N), log_volume (N), standard_error (N), effective_rays (N)

Format 2 adds sources (the file's rows), mass (N) where cells are pooled, and for a warp, warp_knots
and warp_ends, with or without axes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Arrays
from engine.data import validation
from engine.data.affine import AffineMap
from engine.data.bounds import bounds_of
from engine.data.row_map import RowMap
from engine.data.validation import LARGEST
from engine.data.warps import Warp
from engine.data.weighted_rows import WeightedRows
from engine.errors import require_intact
from engine.options import Options, Pca
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.estimators.base import Estimate
from engine.pointwise.generators import Generators
from engine.pointwise.measures import Measures
from engine.pointwise.pooling import PooledEstimate
from engine.summary import Summary


def pack(generators: Generators) -> dict[str, NDArray[Any]]:
    """All but the measures."""
    transform, warp = generators.transform, generators.row_map.warp
    return {
        **generators.originals.pack(),
        **({} if warp is None else warp.pack()),
        "order": generators.order.astype(np.int64),
        "centre": transform.centre,
        "scales": transform.scales,
        **({} if transform.axes is None else {"axes": transform.axes}),
    }


def generators_of(summary: Summary, arrays: Arrays) -> Generators:
    table = WeightedRows.unpack(arrays, summary.generators, summary.dimensions)
    transform = AffineMap(arrays["centre"], arrays["scales"], arrays.get("axes"))
    warp = Warp.unpack(arrays, summary.dimensions) if summary.transform == "warp" else None
    with np.errstate(all="ignore"):
        require_intact(np.isfinite(transform.log_jacobian), "its transform has no inverse")
        return Generators(
            table, RowMap(transform, bounds_of(summary.bounds), warp), arrays["order"]
        )


def unpack(summary: Summary, arrays: Arrays) -> Estimate:
    """Trusts nothing, since anyone can write a model file."""
    options = _options_of(summary)
    _check_arrays(summary, arrays)
    validation.check_bounds(arrays["generators"], None, options.bounds)
    estimator = ESTIMATORS[summary.estimator](generators_of(summary, arrays), summary)
    estimator.check_bandwidth()
    measures = Measures(*(arrays[name] for name in Measures._fields))
    if summary.pooling is None:
        return estimator.estimate(measures)
    masses = arrays["mass"]
    require_intact(masses.min() > 0 and abs(masses.sum() - 1) < 1e-9, "its masses do not sum to 1")
    require_intact(summary.estimator == "cvde", "only a cvde is pooled")
    require_intact(summary.pooling.neighbours <= len(masses), "it pools too many cells")
    return PooledEstimate(estimator, measures, summary.pooling.neighbours, masses)


def _options_of(summary: Summary) -> Options:
    """Options that would give this summary. Making them checks that it makes sense."""
    kind = ESTIMATORS[summary.estimator]
    said = summary.model_dump(include=set(Options.model_fields), exclude_none=True)
    options = Options.model_validate(said)
    require_intact(kind.objection(options) is None, "its options do not go with its estimator")
    require_intact(kind.variants(options)[0][0] == summary.kernel, "it names no kernel")
    require_intact(
        (summary.kernel == "student") == ("degrees_of_freedom" in said), "it has no freedom"
    )
    require_intact(kind.takes_bandwidth == ("bandwidth" in said), "it has no bandwidth")
    require_intact(kind.casts_rays == ("rays" in said), "its rays do not go with its estimator")
    require_intact(options.rays % 2 == 0, "its rays do not come in pairs")
    require_intact(summary.generators > summary.local_bandwidth, "it has too few generators")
    return options


def _check_arrays(summary: Summary, arrays: Arrays) -> None:
    count, columns = summary.generators, summary.dimensions
    shapes: dict[str, tuple[int, ...]] = {"generators": (count, columns)}
    shapes |= dict.fromkeys(("weights", "counts", "order", *Measures._fields), (count,))
    shapes |= dict.fromkeys(("centre", "scales"), (columns,))
    if summary.pooling is not None:
        shapes["mass"] = (count,)
    if isinstance(summary.transform, Pca):
        shapes["axes"] = (columns, min(summary.transform.pca, columns))
    elif summary.transform == "whiten" or (summary.transform == "warp" and "axes" in arrays):
        shapes["axes"] = (columns, columns)
    require_intact(
        min(count, columns) > 0
        and set(arrays) - {"sources", "warp_knots", "warp_ends"} == set(shapes),
        "it has the wrong arrays",
    )
    for name in shapes:
        array, kind = arrays[name], np.dtype(np.int64 if name == "order" else np.float64)
        require_intact(
            (array.shape, array.dtype) == (shapes[name], kind), f"{name} has the wrong shape"
        )
        require_intact(max(array.max(), -array.min()) < 1e40 * LARGEST, f"{name} is out of range")
    for name in ("scales", "bandwidth"):
        require_intact(arrays[name].min() > 1e-40 / LARGEST, f"{name} must be positive")
    require_intact(
        np.array_equal(np.sort(arrays["order"]), np.arange(count)), "order is no permutation"
    )
