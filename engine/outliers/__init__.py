"""The odd rows of a dataset, with reasons. It needs no model."""

from engine.outliers.fitter import OutlierFitter
from engine.outliers.ranking import Ranking

__all__ = ["OutlierFitter", "Ranking"]
