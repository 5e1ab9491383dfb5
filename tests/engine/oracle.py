"""The method in plain float64, one cell at a time: slow, and obviously right."""

import numpy as np
from scipy import special

from engine.pointwise.volumes.directions import ray_directions


def rays_of(model):
    summary = model.summary
    sigma = ray_directions(summary.rays // 2, summary.dimensions, summary.seed)
    return np.vstack([sigma, -sigma])


def radii(points, cell, rays, bounds=None):
    gaps = np.delete(points, cell, axis=0) - points[cell]
    walls = 2 * gaps / np.sum(gaps**2, axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        lengths = 1 / (rays @ walls.T).max(axis=1, initial=0)
    return lengths if bounds is None else np.minimum(lengths, exits(points[cell], rays, bounds))


def exits(point, rays, bounds):
    if "radius" in bounds:
        offset = point - bounds["center"]
        along = rays @ offset
        return -along + np.sqrt(along**2 + bounds["radius"] ** 2 - offset @ offset)
    lower = np.array([-np.inf if side is None else side for side in bounds["lower"]])
    upper = np.array([np.inf if side is None else side for side in bounds["upper"]])
    return ((np.where(rays > 0, upper, lower) - point) / rays).min(axis=1)


def log_ball(n):
    return n / 2 * np.log(np.pi) - special.gammaln(n / 2 + 1)


def log_lower_gamma(a, x):
    """ln P(a, x), from its series where P underflows."""
    plain = special.gammainc(a, x)
    small = np.minimum(x, a)
    series = a * np.log(small) - small - special.gammaln(a + 1)
    series += np.log(special.hyp1f1(1, a + 1, small))
    return np.where(plain > 1e-200, np.log(np.maximum(plain, 1e-200)), series)


def log_volume(lengths, n, kernel, h, nu=3):
    if kernel == "gaussian":
        log_z = n / 2 * np.log(2 * np.pi * h**2)
        log_f = log_lower_gamma(n / 2, lengths**2 / (2 * h**2))
    elif kernel == "student":
        log_z = n / 2 * np.log(nu * np.pi * h**2)
        log_z += special.gammaln(nu / 2) - special.gammaln((nu + n) / 2)
        log_f = np.log(special.betainc(n / 2, nu / 2, 1 / (1 + nu * h**2 / lengths**2)))
    elif kernel == "ball":
        log_z, log_f = log_ball(n) + n * np.log(h), n * np.log(np.minimum(lengths / h, 1))
    else:
        log_z, log_f = log_ball(n), n * np.log(lengths)
    return log_z + special.logsumexp(log_f) - np.log(len(lengths))


def log_volumes(model, points, cells):
    """For a model with no transform and one bandwidth, on its own rays."""
    summary, rays = model.summary, rays_of(model)
    bounds = summary.bounds and summary.bounds.model_dump()
    shape = (points.shape[1], summary.kernel, summary.bandwidth, summary.degrees_of_freedom)
    return np.array([log_volume(radii(points, cell, rays, bounds), *shape) for cell in cells])


def nearest(points, queries):
    return np.array([np.sum((points - query) ** 2, axis=1).argmin() for query in queries])
