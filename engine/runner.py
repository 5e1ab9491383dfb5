"""A model on a device: its samples and its calibration."""

import numpy as np

from engine.arrays import Floats, Singles
from engine.density import Calibration, Fitter, HoldsRows
from engine.devices import Device
from engine.model import Model
from engine.options import Draws


class ModelRunner:
    def __init__(self, device: Device, model: Model, gram: Singles | None = None) -> None:
        self.model, self._device, self._gram = model, device, gram
        self._sampler = model.inner.sampler(device, gram)

    def samples(self, draws: Draws, chunk: int) -> Floats:
        """A chunk of the caller's rows. It depends on the model, `draws` and `chunk` alone."""
        rng = np.random.default_rng([draws.seed, chunk, 3])
        return self._sampler(draws, self.model.chunk_rows(draws, chunk), rng)

    def calibrator(self) -> Fitter[Calibration]:
        return self.model.able(HoldsRows).calibrator(self._device, self._gram)
