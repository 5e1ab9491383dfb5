"""The E step on an OpenCL device, for the members on which that pays."""

import numpy as np

from engine.arrays import Floats
from engine.devices import Device
from engine.ensemble.expectation import Expectation, Expecter, HostExpectation, Sums
from engine.ensemble.mixture import Mixture
from engine.ensemble.points import Points
from kernels.mixture import MOST_AXES, MixtureSums

FEWEST_ROWS = 8192
"""A smaller fit would gain less than the second that building the kernel takes."""


class DeviceExpectation:
    """For rows with no categories."""

    def __init__(self, device: Device, values: Floats, weights: Floats, size: int) -> None:
        self.sums = MixtureSums(device, values, weights, size)

    def __call__(self, mixture: Mixture) -> Sums:
        counts, moments = self.sums.step(
            mixture.log_peaks, mixture.means, mixture.roots, mixture.whiteners, mixture.freedom
        )
        return Sums(counts, moments, np.zeros((mixture.size, 0)))


def expecter_on(device: Device) -> Expecter:
    """Chooses between device and host by a member's shape alone, so every worker chooses alike."""

    def expecter(points: Points, weights: Floats, levels: int, size: int) -> Expectation:
        count, axes = points.values.shape
        if levels or not 1 <= axes <= MOST_AXES or count < FEWEST_ROWS:
            return HostExpectation(points, weights, levels, size)
        return DeviceExpectation(device, points.values, weights, size)

    return expecter
