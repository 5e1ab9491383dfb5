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
from engine.pointwise.volumes.accumulator import MassAccumulator
from engine.pointwise.volumes.caster import Caster, CastRequest
from engine.pointwise.volumes.directions import orthonormal_bases, ray_directions

_DIRECTIONS, _SEEDS = 2560, 24


def scatter(dimensions: int, directions: Callable[[int], Floats]) -> float:
    """The root mean square, over 1000 Gaussian points' cells, of the scatter over seeds."""
    draft = local.draft(gaussian(1000, dimensions), bandwidth="scott")
    cells, origins = np.arange(200), draft.state.caster.origins
    bandwidths = np.full((1, 200), draft.estimator.bandwidth / origins.on_device.unit)

    def log_totals(seed: int) -> Floats:
        caster = Caster(origins, directions(seed))
        sums = MassAccumulator(Gaussian(dimensions), bandwidths)
        for cast in caster.against_all(CastRequest(cells, cells, sums.floor[0]), "plain"):
            sums.add(cast)
        return sums.log_total()

    return float(np.sqrt(np.var([*map(log_totals, range(_SEEDS))], axis=0, ddof=1).mean()))


def row(n: int) -> list[object]:
    random = np.random.default_rng
    independent = scatter(n, lambda seed: unit_vectors(random(seed), _DIRECTIONS, n))
    orthogonal = scatter(n, lambda seed: orthonormal_bases(random(seed), _DIRECTIONS, n))
    used = scatter(n, partial(ray_directions, _DIRECTIONS, n))
    return [n, *(f"{error:.5f}" for error in (independent, orthogonal, used))]


if __name__ == "__main__":
    titles = ["Dimensions", "Independent", "Orthonormal bases", "In use"]
    print_table(titles, map(row, (2, 3, 5, 10, 20)))
