"""What the engine raises. Each message is written for the caller and names the cause.

EngineError
├── UnfitError       the data, the options or the request admit no answer
├── BadModelError    stored arrays do not make a model
└── NoDeviceError    no OpenCL device works
"""


class EngineError(Exception):
    pass


class UnfitError(EngineError):
    pass


class BadModelError(EngineError):
    pass


class NoDeviceError(EngineError):
    pass


def require_intact(holds: object, complaint: str) -> None:
    if not holds:
        raise BadModelError(f"The model is damaged: {complaint}.")
