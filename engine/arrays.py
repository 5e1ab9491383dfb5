"""Names for arrays, and the form in which anything fitted is stored."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.layout import Floats, Indices, Singles, ceil_div, round_up

__all__ = ["Arrays", "Flags", "Floats", "Indices", "Packed", "Singles", "ceil_div", "round_up"]

Flags = NDArray[np.bool_]
Arrays = Mapping[str, NDArray[Any]]


class Packed(NamedTuple):
    """JSON text and named arrays."""

    text: str
    arrays: Arrays
