"""KDE with h_p = h · (g / f̂(p))^(1/2), where f̂ is the plain KDE and g its geometric mean."""

import numpy as np

from engine.arrays import Floats, Indices, ceil_div
from engine.pointwise.estimators.kde import Kde
from engine.pointwise.measures import Measures
from engine.pointwise.volumes.caster import Path
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut

_REHEARSAL_PAIRS = 1 << 26  # past this, a search takes its pilots from a sample
_WIDEST = 40.0  # ln of the most that a bandwidth is scaled by, either way


class AdaptiveKde(Kde):
    name = "adaptive_kde"
    fits_at_once = False

    def score_bandwidths(self, held: LeaveOneOut, bandwidths: Floats) -> Floats:
        count = self.generators.count
        stride = ceil_div(count, max(_REHEARSAL_PAIRS // count, 256))
        pilots = self._log_pilots(held.state, bandwidths, np.arange(count), stride)
        return self.held_densities(held, bandwidths[:, None] * self._factors(pilots))

    def measure(self, state: DeviceState, cells: Indices, path: Path) -> Measures:
        """The volumes are weight over f̂, until `complete` has seen them all."""
        pilots = self._log_pilots(state, np.array([self.bandwidth]), cells)[0]
        log_volumes = self.generators.log_weights[cells] - pilots
        return Measures.exact(np.full(len(cells), self.bandwidth), log_volumes)

    def complete(self, measures: Measures) -> Measures:
        pilots = self.generators.log_weights - measures.log_volume
        bandwidths = self.bandwidth * self._factors(pilots)
        return Measures.exact(bandwidths, self.function.log_masses(bandwidths))

    def _log_pilots(
        self, state: DeviceState, bandwidths: Floats, cells: Indices, stride: int = 1
    ) -> Floats:
        """ln f̂ at the generators `cells`: (bandwidths, cells)."""
        trials = bandwidths[:, None]
        own = self.generators.log_weights[cells] - self.function.log_masses(trials)
        others = self._device_sums(state, trials, self.generators.points[cells], cells, stride)
        return np.logaddexp(own, others)

    def _factors(self, log_pilots: Floats) -> Floats:
        log_mean = log_pilots @ self.generators.table.weights
        log_factors = (log_mean[..., None] - log_pilots) / 2
        return np.asarray(np.exp(log_factors.clip(-_WIDEST, _WIDEST)))
