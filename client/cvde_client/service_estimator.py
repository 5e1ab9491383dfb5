"""What the estimators share: their parameters, their model on the service, and checks of `X`."""

# ruff: noqa: N803, N806  (scikit-learn calls the data X)

import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass, fields
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cvde_client.clients import Client
from cvde_client.errors import InvalidError, NotFittedError
from cvde_client.owned_model import OwnedModel
from cvde_client.records import Model
from cvde_client.tables import columns_of, is_file


@dataclass(eq=False, repr=False)
class ServiceEstimator:
    """Its model is deleted from the service when it is refitted or collected, unless `keep` was
    called. A pickle holds the model itself, and so works later, and in another process.
    """

    _: KW_ONLY
    url: str | None = None
    api_key: str | None = None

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

    def __sklearn_is_fitted__(self) -> bool:
        return bool({"_owned", "_model_file"} & vars(self).keys())

    def __repr__(self) -> str:
        shown = (each for each in fields(self) if each.name != "api_key")
        pairs = ((each.name, getattr(self, each.name), each.default) for each in shown)
        changed = [
            f"{name}={value!r}" for name, value, default in pairs if repr(value) != repr(default)
        ]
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
            raise _not_fitted()(f"this {type(self).__name__} is not fitted yet: call fit")
        return self._owned

    def _hold(self, make: Callable[[Client], Model]) -> Model:
        with ExitStack() as on_error:
            client = on_error.enter_context(Client(self.url, api_key=self.api_key))
            self._owned = OwnedModel(client, make(client))
            on_error.pop_all()
        vars(self).pop("_model_file", None)
        return self._owned.model

    def _fit(self, rows: Any, make: Callable[[Client], Model]) -> Model:
        try:
            return self._hold(make)
        except InvalidError as error:
            if not is_file(rows) and np.shape(rows)[:1] == (1,):  # scikit-learn looks for the words
                error.detail = f"X has 1 sample. {error.detail}"
            raise

    def _learn_columns(self, count: int | None, titles: list[str] | None) -> None:
        self.n_features_in_ = count
        vars(self).pop("feature_names_in_", None)
        if titles:
            self.feature_names_in_ = np.array(titles, dtype=object)

    def _checked(self, X: Any, *, fitting: bool = False) -> Any:
        """`X`, or an error in scikit-learn's words. The service judges what has titles."""
        if not fitting:
            self._held()
        if hasattr(X, "toarray"):
            raise TypeError("sparse data is not supported: pass X.toarray()")
        if is_file(X) or columns_of(X) or hasattr(X, "iloc"):
            return X
        if not isinstance(X, list | tuple | np.ndarray):
            X = np.asarray(X)
        if fault := self._fault(np.asarray(X), fitting):
            raise InvalidError(422, fault)  # as the service would, and a ValueError too
        return X

    def _fault(self, array: NDArray[Any], fitting: bool) -> str | None:
        if array.dtype.kind == "c":
            return "Complex data not supported"
        if array.ndim != 2:
            return None
        if not array.shape[1]:
            return f"X has 0 feature(s) (shape={array.shape}) while a minimum of 1 is required."
        if not fitting and array.shape[1] != self.n_features_in_:
            return (
                f"X has {array.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        return None


def _not_fitted() -> type[NotFittedError]:
    """Ours, which is also scikit-learn's for a caller who has imported that."""
    theirs = sys.modules.get("sklearn.exceptions")
    return _with_base(theirs.NotFittedError) if theirs else NotFittedError


@cache
def _with_base(base: type) -> type[NotFittedError]:
    pickled_as_ours = {"__reduce__": lambda error: (NotFittedError, error.args)}
    return type("NotFittedError", (NotFittedError, base), pickled_as_ours)
