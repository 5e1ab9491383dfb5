"""Scores estimators on the held-out rows of one transformed table."""

from functools import partial

import numpy as np

from engine.data.validation_set import ValidationSet
from engine.devices import Device
from engine.options import Options
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.estimators.base import Variant
from engine.pointwise.generators import Generators
from engine.pointwise.selection.choices import choice_of, scott_deviation
from engine.pointwise.selection.climbing import climb
from engine.pointwise.selection.recipes import Recipe
from engine.pointwise.volumes.device_state import DeviceState
from engine.pointwise.volumes.leave_one_out import LeaveOneOut
from engine.summary import Candidate

_RAYS, _MOST_RAYS = {1: 32, 2: 128, 3: 256}, 512  # by dimensions
# One new row in N lies farther out than any that was held out. A Gaussian's thin tail costs it
# about so many nats, which no held-out score shows.
_UNSEEN_TAIL = 4


class Trial:
    def __init__(
        self, device: Device, generators: Generators, options: Options, most_rays: int = _MOST_RAYS
    ) -> None:
        self.generators, self._options = generators, options
        validation = ValidationSet(generators.originals, generators.row_map.bounds, options.seed)
        self.weights = validation.weights
        points, _, self._log_jacobian = generators.row_map.forward(validation.rows)
        rays = min(_RAYS.get(generators.dimensions, most_rays), most_rays)
        state = DeviceState(device, generators, rays, options.seed + 1)
        self.held = LeaveOneOut(state, validation.left_out, points)

    def best(self, recipe: Recipe, estimator: str, variant: Variant) -> Candidate | None:
        """At its best bandwidth, or None if none gives every held-out row a density."""
        generators, held = self.generators, self.held
        # The transform has seen the held-out rows, which flatters it by about this much (Akaike).
        learnt = recipe.free_parameters(generators) / generators.table.effective_size
        nearest = np.sqrt(np.median(held.squares) / generators.dimensions)
        deviation = float(np.sqrt(nearest * scott_deviation(generators, held.left_out)))
        choice = choice_of(self._options, estimator, variant, recipe.transform)
        scorer = ESTIMATORS[estimator](generators, choice)
        unseen = _UNSEEN_TAIL / generators.count * (choice.kernel == "gaussian")
        first = scorer.bandwidth_like(deviation) if scorer.takes_bandwidth else None
        score_bandwidths = partial(scorer.score_bandwidths, held)
        shift = self._log_jacobian - learnt - unseen
        return climb(choice, score_bandwidths, self.weights, first, shift)
