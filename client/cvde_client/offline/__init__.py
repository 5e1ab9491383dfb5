"""An exported ensemble that scores and samples with NumPy alone, and no service."""

from cvde_client.offline.file import ModelFileError
from cvde_client.offline.model import OfflineModel, load

__all__ = ["ModelFileError", "OfflineModel", "load"]
