"""The estimators, by name. In a tie, a search keeps the earlier one."""

from engine.options import EstimatorName
from engine.pointwise.estimators.adaptive_kde import AdaptiveKde
from engine.pointwise.estimators.base import Estimator
from engine.pointwise.estimators.cvde import Cvde
from engine.pointwise.estimators.kde import Kde
from engine.pointwise.estimators.rvde import Rvde
from engine.pointwise.estimators.vde import Vde

ESTIMATORS: dict[EstimatorName, type[Estimator]] = {
    "cvde": Cvde,
    "vde": Vde,
    "rvde": Rvde,
    "kde": Kde,
    "adaptive_kde": AdaptiveKde,
}
