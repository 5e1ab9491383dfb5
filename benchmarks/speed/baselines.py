"""The paper's algorithms in float32 NumPy, for the Gaussian kernel."""

import numpy as np
from scipy.special import gammainc, ndtr, ndtri

from engine.arrays import Floats, Indices, Singles

_TINY = np.float32(1e-30)


def volumes_by_cell(points: Singles, rays: Singles, bandwidth: float) -> Floats:
    """Algorithm 1, a cell at a time, from shared projections and the Gram matrix. Gives Vol / Z."""
    projections, gram = rays @ points.T, points @ points.T
    masses = np.empty(len(points))
    for p in range(len(points)):
        squares = gram[p, p] + gram.diagonal() - 2 * gram[p]
        squares[p] = np.inf
        inverses = (2 * (projections - projections[:, p, None]) / squares).max(axis=1)
        radii = 1 / np.maximum(inverses, 1e-9)
        masses[p] = gammainc(points.shape[1] / 2, radii**2 / (2 * bandwidth**2)).mean()
    return masses


def volumes_by_products(points: Singles, sigma: Singles, bandwidth: float) -> Floats:
    """Our fastest: a matrix product a cell, opposite rays shared, and F from a table."""
    size, columns = 4096, np.ascontiguousarray(sigma.T)
    step = 12 * bandwidth / size
    table = gammainc(points.shape[1] / 2, ((np.arange(size) + 0.5) * step / bandwidth) ** 2 / 2)
    masses = np.empty(len(points))
    terms = np.empty((len(points), len(sigma)), dtype=np.float32)
    for p, point in enumerate(points):
        gaps = points - point
        walls = 2 * gaps / np.maximum(np.einsum("ij,ij->i", gaps, gaps), _TINY)[:, None]
        np.matmul(walls, columns, out=terms)
        inverses = np.concatenate([terms.max(axis=0), -terms.min(axis=0)])
        masses[p] = table[
            (1 / step / np.maximum(inverses, 1 / step / (size - 1))).astype(int)
        ].mean()
    return masses


def walks(points: Singles, cells: Indices, bandwidth: float, steps: int) -> Floats:
    """Algorithm 2 for many walks at once."""
    rng = np.random.default_rng(0)
    sigma = rng.standard_normal((steps, points.shape[1]), dtype=np.float32)
    sigma /= np.linalg.norm(sigma, axis=1, keepdims=True)
    slack = np.array([np.sum((points - points[cell]) ** 2, axis=1) / 2 for cell in cells]) + _TINY
    along, ratios = np.empty_like(slack), np.empty_like(slack)
    offsets = np.zeros((len(cells), points.shape[1]))
    for direction, projections in zip(sigma, sigma @ points.T, strict=True):
        np.subtract(projections, projections[cells, None], out=along)
        np.divide(along, slack, out=ratios)
        mean = -offsets @ direction
        ends = 1 / np.minimum(ratios.min(axis=1), -_TINY), 1 / np.maximum(ratios.max(axis=1), _TINY)
        low, high = (ndtr((end - mean) / bandwidth) for end in ends)
        t = (mean + bandwidth * ndtri(low + rng.random(len(cells)) * (high - low))).clip(*ends)
        offsets += t[:, None] * direction
        along *= t.astype(np.float32)[:, None]
        slack -= along
    return offsets
