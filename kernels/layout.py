"""How arrays are laid out for the kernels. lanes.cl has the same constants."""

import numpy as np
from numpy.typing import NDArray

LEAF = 16
BRANCH = 256
GROUPS = 16
DIRECTION_STEP = 128
"""Directions come in multiples of this, the widest tile of any cast."""

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]


def ceil_div(count: int, step: int) -> int:
    return -(-count // step)


def round_up(count: int, step: int) -> int:
    return ceil_div(count, step) * step


def level_starts(count: int) -> list[int]:
    """The first node of each level of the tree over `count` generators, which are level 0."""
    starts, size = [0], round_up(count, BRANCH)
    while size > LEAF or len(starts) < 3:  # the pruned cast always has branches
        starts.append(starts[-1] + size)
        size = round_up(size // LEAF, LEAF)
    return starts


def pad_rows(rows: Floats, step: int) -> Floats:
    """Repeat the last row up to a multiple of `step`. A repeat moves no wall and no range."""
    return rows[np.minimum(np.arange(round_up(len(rows), step)), len(rows) - 1)]


def blocked(rows: Floats | Singles, width: int) -> Singles:
    """(items, entries) → (items / width, entries, width), in float32."""
    blocks = rows.reshape(-1, width, rows.shape[1]).transpose(0, 2, 1)
    return np.ascontiguousarray(blocks, dtype=np.float32)


def low_part(values: Floats) -> Floats:
    """What float32 loses of `values`."""
    return values - values.astype(np.float32)
