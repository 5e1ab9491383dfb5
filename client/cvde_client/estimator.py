"""A density estimator."""

# ruff: noqa: N803  (scikit-learn calls the data X)

from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cvde_client.errors import warn
from cvde_client.options import Bandwidth, Bounds, Estimator, Kernel, Transform
from cvde_client.records import Floats
from cvde_client.service_estimator import ServiceEstimator
from cvde_client.tables import Points

RandomState = int | np.random.RandomState | np.random.Generator | None


@dataclass(eq=False, repr=False)
class VoronoiDensity(ServiceEstimator):
    """Stands in for `sklearn.neighbors.KernelDensity`, and fits on a cvde service.

    The parameters are a model's options, under their own names but for `transform`, which
    scikit-learn reserves: that is `scaling` here.
    """

    _: KW_ONLY
    bandwidth: Bandwidth = "auto"
    estimator: Estimator = "cvde"
    kernel: Kernel | None = None
    degrees_of_freedom: float | None = None
    local_bandwidth: bool | None = None
    scaling: Transform | None = None
    bounds: Bounds | None = None
    rays: int | None = None
    tolerance: float | None = None
    seed: int | None = None

    def fit(self, X: Points, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """`X` is an array (rows, dimensions) or a data frame; `y` is ignored."""
        options = self.get_params()
        del options["url"], options["api_key"]
        options["transform"] = options.pop("scaling")
        rows = self._checked(X, fitting=True)
        model = self._fit(rows, lambda client: client.fit(rows, weights=sample_weight, **options))
        self.bandwidth_ = model.bandwidth
        self._learn_columns(model.dimensions, model.columns)
        warn(model.warnings)
        return self

    def score_samples(self, X: Points) -> Floats:
        """The log density at each row, with the shape (rows,)."""
        owned = self._held()
        return owned.client.log_density(owned.model, self._checked(X))

    def score(self, X: Points, y: object = None) -> float:
        """The total log-likelihood of the rows."""
        return float(self.score_samples(X).sum())

    def sample(self, n_samples: int = 1, random_state: RandomState = None) -> Floats:
        """New rows, with the shape (n_samples, dimensions)."""
        if not isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state)
        owned = self._held()
        return owned.client.sample(
            owned.model, n_samples, seed=int.from_bytes(random_state.bytes(7))
        )

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags  # only scikit-learn calls this

        return Tags(estimator_type="density_estimator", target_tags=TargetTags(required=False))
