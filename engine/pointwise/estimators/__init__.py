"""The estimators, by name. In a tie, a search keeps the earlier one."""

from engine.pointwise.estimators.adaptive_kde import AdaptiveKde
from engine.pointwise.estimators.base import Estimator
from engine.pointwise.estimators.cvde import Cvde
from engine.pointwise.estimators.kde import Kde
from engine.pointwise.estimators.rvde import Rvde
from engine.pointwise.estimators.vde import Vde

_KINDS: list[type[Estimator]] = [Cvde, Vde, Rvde, Kde, AdaptiveKde]
ESTIMATORS = {kind.name: kind for kind in _KINDS}
