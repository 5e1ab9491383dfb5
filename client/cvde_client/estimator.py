"""An estimator in scikit-learn's manner, which needs no scikit-learn."""

# ruff: noqa: N803  (scikit-learn calls the data X)

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cvde_client.clients import Client
from cvde_client.errors import NotFittedError, warn
from cvde_client.options import Bandwidth, Bounds, Estimator, Kernel, Transform
from cvde_client.owned_model import OwnedModel
from cvde_client.records import Floats, Model
from cvde_client.tables import Points

RandomState = int | np.random.RandomState | np.random.Generator | None


@dataclass(eq=False, repr=False)
class VoronoiDensity:
    """Stands in for `sklearn.neighbors.KernelDensity`, and fits on a cvde service.

    The parameters are a model's options, under their own names but for `transform`, which
    scikit-learn reserves: that is `scaling` here.

    The model is deleted from the service when this object is refitted or collected, unless `keep`
    was called. A pickle holds the model itself, and so works later, and in another process.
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
    seed: int | None = None
    url: str | None = None
    api_key: str | None = None

    def fit(self, X: Points, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """`X` is an array (rows, dimensions) or a data frame; `y` is ignored."""
        options = self.get_params()
        del options["url"], options["api_key"]
        options["transform"] = options.pop("scaling")
        model = self._hold(lambda client: client.fit(X, weights=sample_weight, **options))
        self.bandwidth_, self.n_features_in_ = model.bandwidth, model.dimensions
        vars(self).pop("feature_names_in_", None)
        if model.columns:
            self.feature_names_in_ = np.array(model.columns, dtype=object)
        warn(model.warnings)
        return self

    def score_samples(self, X: Points) -> Floats:
        """The log density at each row, with the shape (rows,)."""
        owned = self._held()
        return owned.client.log_density(owned.model, X)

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

    @property
    def model_(self) -> Model:
        """The model on the service, with its choices and its warnings."""
        return self._held().model

    def keep(self) -> Model:
        """Leave the model on the service for good, for other callers."""
        self._held().keep()
        return self.model_

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def set_params(self, **params: Any) -> Self:
        if unknown := params.keys() - self.get_params():
            raise ValueError(f"{sorted(unknown)} are not among {list(self.get_params())}")
        vars(self).update(params)
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags  # only scikit-learn calls this

        return Tags(estimator_type="density_estimator", target_tags=TargetTags(required=False))

    def __repr__(self) -> str:
        shown = (each for each in fields(self) if each.name != "api_key")
        pairs = ((each.name, getattr(self, each.name), each.default) for each in shown)
        changed = [f"{name}={value!r}" for name, value, default in pairs if value != default]
        return f"{type(self).__name__}({', '.join(changed)})"

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self).copy()
        if owned := state.pop("_owned", None):
            state["_model_file"] = owned.client.export_model(owned.model)
        return state

    def _held(self) -> OwnedModel:
        if file := vars(self).get("_model_file"):
            self._hold(lambda client: client.import_model(file))
        if not hasattr(self, "_owned"):
            raise NotFittedError(f"this {type(self).__name__} is not fitted yet: call fit")
        return self._owned

    def _hold(self, make: Callable[[Client], Model]) -> Model:
        with ExitStack() as on_error:
            client = on_error.enter_context(Client(self.url, api_key=self.api_key))
            self._owned = OwnedModel(client, make(client))
            on_error.pop_all()
        vars(self).pop("_model_file", None)
        return self._owned.model
