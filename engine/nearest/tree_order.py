"""Tree order: each aligned run of 16, 32, 64… points is a node, and lies close together."""

import numpy as np

from engine.arrays import Floats, Indices, ceil_div
from kernels.layout import LEAF

_MOST_DIMENSIONS = 24
_SAMPLE = 256


def first_half(size: int) -> int:
    """How many of a node's `size` points its first child takes."""
    return 1 << (size - 1).bit_length() - 1


def tree_order(points: Floats) -> Indices:
    """Split each node across its principal axis, a whole level at a time."""
    points, order = _sketch(points), np.arange(len(points))
    half = first_half(max(len(points), 2))
    while half >= LEAF:
        whole = len(points) // (2 * half) * 2 * half
        moves = np.arange(len(points))
        if whole:
            moves[:whole] = _split(points[:whole].reshape(-1, 2 * half, points.shape[1]), half)
        if len(points) - whole > half:
            moves[whole:] = whole + _split(points[None, whole:], half)
        points, order, half = points[moves], order[moves], half // 2
    return order


def _split(nodes: Floats, half: int) -> Indices:
    """(nodes, size, dimensions) → a flat order with each node's lowest `half` first."""
    count, size, _ = nodes.shape
    offsets = nodes - np.full((1, size), 1 / size) @ nodes
    farthest = np.einsum("ijk,ijk->ij", offsets, offsets).argmax(axis=1)
    axes = offsets[np.arange(count), farthest][:, :, None]
    for _ in range(3):  # power iteration
        axes = offsets.transpose(0, 2, 1) @ (offsets @ axes)
        axes /= np.maximum(np.abs(axes).max(axis=1, keepdims=True), 1e-300)
    within = np.argpartition((offsets @ axes)[:, :, 0], half, axis=1)
    return np.asarray(within + size * np.arange(count)[:, None]).ravel()


def _sketch(points: Floats) -> Floats:
    """The points in few enough dimensions to be sorted quickly."""
    if points.shape[1] <= _MOST_DIMENSIONS:
        return points
    sample = points[:: ceil_div(len(points), _SAMPLE)]
    axes = np.linalg.svd(sample - sample.mean(axis=0), full_matrices=False).Vh
    return np.asarray(points @ axes[:_MOST_DIMENSIONS].T)
