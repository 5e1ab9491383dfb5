"""Launches the searches round generators: for nearest neighbours, and for one ray's wall."""

import numpy as np

from kernels.layout import Floats, Indices
from kernels.tree import Tree, close_share


def nearest_others(tree: Tree, own: Indices, wanted: int) -> Indices:
    """Positions of the nearest other generators, nearest first: (len(own), wanted).

    Those whose distances differ by less than a thousandth may change places.
    """
    device, count = tree.device, len(own)
    found, squares = device.empty(count * wanted), device.empty(count * wanted)
    device.each(
        device.kernel("nearest"),
        count,
        1,
        *(*tree.arguments, close_share(tree.dimensions), device.integers(own), count, wanted),
        *(found, squares),
    )
    return device.read_integers(found, wanted, count).T.astype(np.intp)


def cast_one(tree: Tree, own: Indices, left_out: Indices, sigma: Floats) -> Floats:
    """1 / l for one ray from each of the positions `own`, along the matching row of `sigma`."""
    device, count = tree.device, len(own)
    inverses = device.empty(count)
    device.each(
        device.kernel("nearest", "cast_one"),
        count,
        1,
        *(*tree.arguments, close_share(tree.dimensions)),
        *(device.integers(own), device.integers(left_out), device.floats(sigma), count, inverses),
    )
    return device.read(inverses, count).astype(np.float64)
