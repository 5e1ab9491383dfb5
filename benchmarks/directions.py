"""The error of a log volume under each kind of direction set, at 5120 rays.

python -m benchmarks.directions
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import local
from benchmarks.data import gaussian
from benchmarks.markdown import print_table
from engine.arrays import Floats
from engine.functions.base import unit_vectors
from engine.functions.gaussian import Gaussian
from engine.pointwise.volumes.caster import Caster
from engine.pointwise.volumes.directions import orthonormal_bases, ray_directions
from engine.pointwise.volumes.measuring import measure_volumes

_DIRECTIONS, _SEEDS = 2560, 24


def scatter(dimensions: int, directions: Callable[[int], Floats]) -> float:
    """The root mean square, over 1000 Gaussian points' cells, of the scatter over seeds."""
    draft = local.draft(gaussian(1000, dimensions), bandwidth="scott")
    cells, bandwidths = np.arange(200), np.full(200, draft.estimator.bandwidth)
    casters = (Caster(draft.state.on_device, directions(seed)) for seed in range(_SEEDS))
    measure = partial(measure_volumes, pruned=False)
    found = [measure(each, Gaussian(dimensions), cells, cells, bandwidths)[0] for each in casters]
    return float(np.sqrt(np.var(found, axis=0, ddof=1).mean()))


def row(n: int) -> list[object]:
    random = np.random.default_rng
    independent = scatter(n, lambda seed: unit_vectors(random(seed), _DIRECTIONS, n))
    orthogonal = scatter(n, lambda seed: orthonormal_bases(random(seed), _DIRECTIONS, n))
    used = scatter(n, partial(ray_directions, _DIRECTIONS, n))
    return [n, *(f"{error:.5f}" for error in (independent, orthogonal, used))]


if __name__ == "__main__":
    titles = ["Dimensions", "Independent", "Orthonormal bases", "In use"]
    print_table(titles, map(row, (2, 3, 5, 10, 20)))
