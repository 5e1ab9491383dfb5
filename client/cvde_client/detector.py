"""A detector of odd rows."""

# ruff: noqa: N803  (scikit-learn calls the data X)

import hashlib
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cvde_client.clients import Client
from cvde_client.errors import warn
from cvde_client.options import Estimator, Types
from cvde_client.records import Floats, Model
from cvde_client.service_estimator import ServiceEstimator
from cvde_client.tables import Points, as_body, columns_of, has_more_than_numbers


@dataclass(eq=False, repr=False)
class OutlierDetector(ServiceEstimator):
    """Stands in for `sklearn.ensemble.IsolationForest`, and fits on a cvde service.

    The fitted rows are ranked as by `find_outliers`, so that odd rows do not vouch for themselves
    or each other. Any other row is scored by its p-value under a model of them.

    contamination: the share of the fitted rows that `predict` calls outliers.
    types: as for `upload`. By default `auto` if `X` has anything but numbers, or has gaps.
    estimator, seed: of the model.
    """

    _: KW_ONLY
    contamination: float = 0.1
    types: Types | None = None
    estimator: Estimator | None = None
    seed: int | None = None

    def fit(self, X: Points, y: object = None) -> Self:
        """`X` is an array (rows, columns) or a data frame; `y` is ignored."""
        if not (isinstance(self.contamination, Real) and 0 < self.contamination <= 0.5):
            raise ValueError(f"contamination must lie in (0, 0.5], unlike {self.contamination!r}")
        rows = self._checked(X, fitting=True)
        columns = _columns(rows)
        has_gaps = any(each.dtype.kind == "f" and np.isnan(each).any() for each in columns)
        types = self.types or ("auto" if has_gaps or has_more_than_numbers(rows) else None)
        oddness = np.empty(len(columns[0]))

        def fit_and_rank(client: Client) -> Model:
            with ExitStack() as tidy, ExitStack() as on_error:
                dataset = client.upload(rows, types=types)
                tidy.callback(client.delete_dataset, dataset)
                warn(dataset.warnings)
                model = client.start_fit(dataset, estimator=self.estimator, seed=self.seed)
                on_error.callback(client.delete_model, model)
                oddness.fill(-np.inf)  # a row that was left out, such as one of gaps alone
                for each in client.find_outliers(dataset, None, explain=False):
                    oddness[each.row - 1] = each.score
                model = client.wait(model)
                on_error.pop_all()
                return model

        self._fit(rows, fit_and_rank)
        self._learn_columns(len(columns), list(columns_of(rows) or ()))
        shares = 1 - np.searchsorted(np.sort(oddness), oddness) / len(oddness)
        keys = _keys(columns)
        self._fitted_scores: dict[bytes, float] = dict(zip(keys, shares.tolist(), strict=True))
        scores = [self._fitted_scores[key] for key in keys]
        self.offset_: float = float(np.quantile(scores, self.contamination))
        return self

    def score_samples(self, X: Points) -> Floats:
        """For each row, about the share of the fitted rows that are as odd. Lower is odder."""
        rows, owned = self._checked(X), self._held()
        keys = _keys(_columns(rows, getattr(self, "feature_names_in_", ())))
        scores = np.array([self._fitted_scores.get(key, np.nan) for key in keys])
        if len(scores) and not np.isnan(scores).any():
            return scores
        found = owned.client.anomalies(owned.model, rows)
        # P-values come in steps, and all far rows share the lowest: densities break the ties.
        tie_break = (0.5 - np.arctan(found.log_density) / np.pi) / (len(self._fitted_scores) + 1)
        return np.where(np.isnan(scores), found.p_value - tie_break, scores)

    def decision_function(self, X: Points) -> Floats:
        """Negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Points) -> NDArray[np.int64]:
        """-1 for an outlier, and 1 for an ordinary row."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def fit_predict(self, X: Points, y: object = None) -> NDArray[np.int64]:
        return self.fit(X).predict(X)

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags  # only scikit-learn calls this

        return Tags(
            estimator_type="outlier_detector",
            target_tags=TargetTags(required=False),
            input_tags=InputTags(allow_nan=True, string=True),
        )


def _columns(rows: Points, titles: Sequence[str] = ()) -> list[NDArray[Any]]:
    """In the order of `titles`, if it has them all."""
    body = as_body(rows, typed=True)
    if isinstance(body, bytes):
        raise TypeError("X must be an array or a data frame: for a file, use Client.find_outliers")
    if names := body.dtype.names:
        return [body[name] for name in (titles if len(titles) and {*titles} <= {*names} else names)]
    if body.ndim != 2:
        raise ValueError(f"X has the shape {body.shape}. Reshape your data to (rows, columns).")
    return list(body.T)


def _keys(columns: Sequence[NDArray[Any]]) -> list[bytes]:
    """A digest of each row's values, whatever their dtypes."""
    like = {"b": "f8", "i": "f8", "u": "f8", "f": "f8", "M": "M8[us]"}
    cells = (each.astype(like.get(each.dtype.kind, each.dtype)).tolist() for each in columns)
    rows = zip(*cells, strict=True)
    return [hashlib.blake2b(repr(row).encode(), digest_size=12).digest() for row in rows]
