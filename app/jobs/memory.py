"""Gives a resting worker's free memory back to the system."""

import ctypes
import gc
from collections.abc import Callable

# Only glibc has it, and without it keeps hundreds of megabytes after a large fit.
_trim: Callable[[int], int] | None = getattr(ctypes.CDLL(None), "malloc_trim", None)


class Memory:
    def __init__(self) -> None:
        self._was_used = False
        self._may_hold_garbage = False

    def used(self) -> None:
        self._was_used = self._may_hold_garbage = True

    def release_if_resting(self) -> None:
        """If nothing has used it since the last call. Work would only take it back."""
        if self._may_hold_garbage and not self._was_used:
            gc.collect()
            if _trim:
                _trim(0)
            self._may_hold_garbage = False
        self._was_used = False
