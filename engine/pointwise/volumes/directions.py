"""The directions of the rays. Each stands for two opposite rays.

Direction j belongs to group j % GROUPS. Groups are independent, so their scatter gives an honest
standard error. Within one, each direction is uniform on the sphere, so volumes are unbiased, but
together they are spread more evenly than chance would.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from engine.arrays import Floats, ceil_div
from engine.threads import blocks
from kernels.layout import GROUPS

_FIRST_ROUND = 128  # directions
_MOST_TO_ALIGN = 64  # dimensions; in more, no two directions are alike


def round_sizes(directions: int) -> list[int]:
    """How many of `directions` each round casts, if cells may stop early."""
    ends = [_FIRST_ROUND << doubling for doubling in range(directions.bit_length())]
    ends = [end for end in ends if 3 * end <= 2 * directions]
    return [int(size) for size in np.diff([0, *ends, directions])]


@lru_cache(maxsize=8)
def ray_directions(count: int, dimensions: int, seed: int, turn: int = 0) -> Floats:
    """(count, dimensions), of length 1. Those of each `turn` are independent of the others."""
    rng = np.random.default_rng([seed, dimensions, 4, turn] if turn else [seed, dimensions])
    sigma = np.empty((count, dimensions))
    for group in range(min(GROUPS, count)):
        members = sigma[group::GROUPS]
        members[:] = _spread(rng, len(members), dimensions)
    if dimensions <= _MOST_TO_ALIGN:
        rows = sigma[: count // GROUPS * GROUPS].reshape(-1, GROUPS, dimensions)
        for block in blocks(len(rows), 160):
            _align(rows[block])
    sigma.flags.writeable = False
    return sigma


def orthonormal_bases(rng: np.random.Generator, count: int, dimensions: int) -> Floats:
    """The first `count` vectors of as many random bases as that takes."""
    width = min(count, dimensions)
    bases, triangles = np.linalg.qr(
        rng.standard_normal((ceil_div(count, width), dimensions, width))
    )
    bases *= np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None]
    return np.asarray(bases.transpose(0, 2, 1).reshape(-1, dimensions)[:count])


def _spread(rng: np.random.Generator, count: int, dimensions: int) -> Floats:
    if dimensions not in (2, 3):
        return orthonormal_bases(rng, count, dimensions)
    fractions = (np.arange(count) + 0.5) / count
    if dimensions == 2:  # equal angles over a half circle
        even = np.column_stack([np.cos(math.pi * fractions), np.sin(math.pi * fractions)])
    else:  # a Fibonacci spiral over a hemisphere
        turns, rings = math.pi * (3 - math.sqrt(5)) * np.arange(count), np.sqrt(1 - fractions**2)
        even = np.column_stack([rings * np.cos(turns), rings * np.sin(turns), fractions])
    return np.asarray(even @ orthonormal_bases(rng, dimensions, dimensions))


def _align(rows: Floats) -> None:
    """Reorder and flip each group's directions, in place, so that those of one row point alike.

    A device prunes for a row of neighbouring directions at once, and then prunes more.
    """
    centres = rows[:, 0].copy()
    for group in range(1, GROUPS):
        cosines = centres / np.linalg.norm(centres, axis=1, keepdims=True) @ rows[:, group].T
        row, partner = linear_sum_assignment(np.abs(cosines), maximize=True)
        rows[:, group] = rows[partner, group] * np.copysign(1, cosines[row, partner])[:, None]
        centres += rows[:, group]
