"""The two ways in which members see numbers: as they are, and by their orders of magnitude."""

import numpy as np

from engine.arrays import Floats
from engine.data.warps import fit_warp

_FARTHEST = 1e6  # deviations
_HEAVY_TAIL = 4  # a size's ninth decile over its median, which for a normal is 2.4


class View:
    """Brings each axis near to a size of 1. A few wild values in the sample change nothing."""

    def __init__(self, sample: Floats, *, is_logarithmic: bool) -> None:
        self._knees = np.array([_knee(each) for each in sample.T]) if is_logarithmic else None
        self._scaling = fit_warp("linear", self._bent(sample))

    def of(self, values: Floats) -> Floats:
        return self._scaling.forward(self._bent(values)).clip(-_FARTHEST, _FARTHEST)

    def _bent(self, values: Floats) -> Floats:
        return values if self._knees is None else np.arcsinh(values / self._knees)


def _knee(values: Floats) -> float:
    """The size below which the axis is straight, so that it can pass through 0.

    A column of both signs is bent only if its tails are heavy.
    """
    sizes = np.abs(values[np.abs(values) > 1e-100])
    if not len(sizes):
        return 1.0
    if min(np.count_nonzero(values < 0), np.count_nonzero(values > 0)) > len(sizes) / 50:
        usual, large = np.quantile(sizes, [0.5, 0.9])
        return float(usual if large > _HEAVY_TAIL * usual else 100 * large)
    has_zeros = np.count_nonzero(values == 0) > len(sizes) / 200
    return float(np.quantile(sizes, 0.1) / (1 if has_zeros else 10))
