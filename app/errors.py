"""What the service raises. Each message is written for the caller and names the cause.

ServiceError
├── InvalidError        the request makes no sense, or asks for more than a limit allows
├── CutShortError       a body stopped before its end
├── TooLargeError       a body is past a size limit
├── NotFoundError       no such dataset or model
├── NotReadyError       the model is still being fitted, or never will be ready
├── BusyError           too many fits, streams or uploads at once: try later
├── UnavailableError    no worker, or no answer in time: try later
│   ├── ShuttingDownError   this process is about to stop
│   └── PreparingError      the job that the answer needs is under way
│       ├── CalibratingError    for a model's p-values
│       └── RankingError        for a dataset's outliers
├── StoreFullError      the store has no room
└── StartupError        a process cannot run as it is set up
"""

CANNOT_START = 78
"""The exit code after a StartupError, which a restart would not help (EX_CONFIG)."""


class ServiceError(Exception):
    pass


class InvalidError(ServiceError):
    pass


class CutShortError(ServiceError):
    pass


class TooLargeError(ServiceError):
    pass


class NotFoundError(ServiceError):
    pass


class NotReadyError(ServiceError):
    pass


class BusyError(ServiceError):
    pass


class UnavailableError(ServiceError):
    pass


class ShuttingDownError(UnavailableError):
    def __init__(self) -> None:
        super().__init__("This API process is shutting down. Ask again.")


class PreparingError(UnavailableError):
    pass


class CalibratingError(PreparingError):
    def __init__(self) -> None:
        super().__init__(
            "The model is being calibrated, which takes about as long as its fit did. Ask again."
        )


class RankingError(PreparingError):
    def __init__(self) -> None:
        super().__init__("The dataset's rows are being ranked. Ask again.")


class StoreFullError(ServiceError):
    def __init__(self, reason: str | None = None) -> None:
        super().__init__(
            reason
            or "The store is full. Delete datasets or models, or give it more memory "
            "(CVDE_STORE_MAX_BYTES, or maxmemory on a Redis of your own)."
        )


class StartupError(ServiceError):
    pass
