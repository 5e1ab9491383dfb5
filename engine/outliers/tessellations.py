"""How far each row is from its generator, in Voronoi tessellations of very few cells.

Columns are scaled by their range, so one that is nearly constant does not decide. That makes this
the steadier judge of wide tables, where covariances are poorly known.
"""

import numpy as np

from engine.arrays import Flags, Floats, Indices
from engine.ensemble.points import GAP, Points

_FARTHEST = 1e6  # ranges


class Tessellations:
    def __init__(self, sample: Points, samples: list[Indices]) -> None:
        """`samples` has the rows of `sample` that are each tessellation's generators."""
        known = np.where(np.isnan(sample.values).all(axis=0), 0, sample.values).T
        self.centres = np.array([np.nanmedian(each) for each in known])
        self.ranges = np.array([np.nanmax(each) - np.nanmin(each) for each in known])
        self.ranges[self.ranges == 0] = np.inf
        self.sites, self.codes, self.samples = self._places(sample.values), sample.codes, samples

    def distances(self, points: Points) -> Floats:
        """(tessellations, n). A gap in a row adds nothing, and one in a generator is the median."""
        gaps = np.isnan(points.values)
        places = self._places(points.values)
        found = np.empty((len(self.samples), len(gaps)))
        lengths = [np.vecdot(each, each) for each in places]
        for index, generators in enumerate(self.samples):
            kind = index % 2
            sites = self.sites[kind][generators]
            squares = -2 * sites @ places[kind].T
            squares += sites**2 @ ~gaps.T if gaps.any() else np.vecdot(sites, sites)[:, None]
            for theirs, ours in zip(self.codes[generators].T, points.codes.T, strict=True):
                squares += _differ(theirs[:, None], ours)
            found[index] = squares.min(axis=0) + lengths[kind]
        return np.asarray(np.sqrt(found.clip(0)))

    def _places(self, values: Floats) -> tuple[Floats, Floats]:
        """Plain, and with square roots, under which many small departures outweigh a large one."""
        offsets = np.nan_to_num((values - self.centres) / self.ranges).clip(-_FARTHEST, _FARTHEST)
        return offsets, np.sign(offsets) * np.sqrt(np.abs(offsets) / 2)


def _differ(theirs: Indices, ours: Indices) -> Flags:
    return np.asarray((theirs != ours) & (theirs != GAP) & (ours != GAP))
