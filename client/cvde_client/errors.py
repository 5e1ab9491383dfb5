"""What the client raises.

CvdeError
├── ServiceError         the service refused, and `detail` is its reason
│   ├── InvalidError     400, 415, 422; also a ValueError
│   ├── AccessError      401, 403
│   ├── NotFoundError    404
│   ├── NotReadyError    409
│   ├── TooLargeError    413
│   └── BusyError        429, 503, still after the last retry
├── UnreachableError     no answer, still after the last retry
├── CutStreamError       a stream of samples ended early
├── FitError             a fit failed or was cancelled
├── ModelFileError       `load` was given a damaged file, or no ensemble; also a ValueError
└── NotFittedError       the estimator was used before `fit`
"""

import inspect
import warnings
from collections.abc import Iterable

from cvde_client.records import Model

# Each passes all of its arguments up, so that it survives the trip from another process.


class CvdeError(Exception):
    pass


class ServiceError(CvdeError):
    def __init__(self, status: int, detail: str, retry_after: float | None = None) -> None:
        super().__init__(status, detail, retry_after)
        self.status = status
        self.detail = detail
        self.retry_after = retry_after

    def __str__(self) -> str:
        return f"{self.detail} (HTTP {self.status})"


class InvalidError(ServiceError, ValueError):
    pass


class AccessError(ServiceError):
    pass


class NotFoundError(ServiceError):
    pass


class NotReadyError(ServiceError):
    pass


class TooLargeError(ServiceError):
    pass


class BusyError(ServiceError):
    pass


class UnreachableError(CvdeError):
    pass


class CutStreamError(CvdeError):
    def __init__(self, received: int, expected: int, reason: str | None = None) -> None:
        super().__init__(received, expected, reason)
        self.reason = reason
        self.received = received
        self.expected = expected

    def __str__(self) -> str:
        cut = f"the stream was cut after {self.received} of {self.expected} samples"
        return f"{cut}, since it failed: {self.reason}" if self.reason else cut


class FitError(CvdeError):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.model = model

    def __str__(self) -> str:
        error = self.model.error
        return f"the fit failed: {error}" if error else f"the fit was {self.model.status}"


class NotFittedError(CvdeError, ValueError, AttributeError):
    """Has the bases of scikit-learn's error of that name."""


class CvdeWarning(UserWarning):
    """The service did as it was asked, and has something to add."""


def warn(texts: Iterable[str]) -> None:
    """Warn at the line that called into this package, however many frames lie between."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    for text in texts:
        warnings.warn(text, CvdeWarning, stacklevel=level)


BY_STATUS: dict[int, type[ServiceError]] = {
    400: InvalidError,
    401: AccessError,
    403: AccessError,
    404: NotFoundError,
    409: NotReadyError,
    413: TooLargeError,
    415: InvalidError,
    422: InvalidError,
    429: BusyError,
    503: BusyError,
}
