"""The Python client of the cvde density service."""

from cvde_client.clients import AsyncClient, Client
from cvde_client.detector import OutlierDetector
from cvde_client.errors import (
    AccessError,
    BusyError,
    CutStreamError,
    CvdeError,
    CvdeWarning,
    FitError,
    InvalidError,
    NotFittedError,
    NotFoundError,
    NotReadyError,
    ServiceError,
    TooLargeError,
    UnreachableError,
)
from cvde_client.estimator import VoronoiDensity
from cvde_client.offline import ModelFileError, OfflineModel, load
from cvde_client.options import FitOptions, ReadOptions, SampleOptions
from cvde_client.records import (
    Anomalies,
    Cell,
    Dataset,
    Density,
    Distribution,
    Intervals,
    Model,
    OddRow,
    Outlier,
    Reason,
)

__all__ = [
    "AccessError",
    "Anomalies",
    "AsyncClient",
    "BusyError",
    "Cell",
    "Client",
    "CutStreamError",
    "CvdeError",
    "CvdeWarning",
    "Dataset",
    "Density",
    "Distribution",
    "FitError",
    "FitOptions",
    "Intervals",
    "InvalidError",
    "Model",
    "ModelFileError",
    "NotFittedError",
    "NotFoundError",
    "NotReadyError",
    "OddRow",
    "OfflineModel",
    "Outlier",
    "OutlierDetector",
    "ReadOptions",
    "Reason",
    "SampleOptions",
    "ServiceError",
    "TooLargeError",
    "UnreachableError",
    "VoronoiDensity",
    "load",
]
