"""Launches the search for generators' nearest neighbours."""

import numpy as np

from kernels.layout import Indices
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
