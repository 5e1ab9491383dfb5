"""P-values: how a row's density ranks among those of the training rows, each left out in turn."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.model import Model


def calibration(model: Model, results: list[Floats]) -> Floats:
    """Each generator's log density without one of its rows, from the shards of `held_out`."""
    generators, table = model.generators, model.generators.table
    scores: Floats = np.concatenate(results)[np.argsort(generators.order), 0]
    scores += generators.transform.log_jacobian
    # Where a row repeats, its generator stays, and loses a share of its peak.
    stays = np.flatnonzero(table.counts > 1)
    if stays.size:
        whole = model.density(table.rows[stays]).log_density
        share = table.weights[stays] / table.counts[stays]
        lost = np.log(share) - model.measures.log_volume[stays] + generators.transform.log_jacobian
        scores[stays] = whole + np.log1p(-np.exp(lost - whole).clip(0, 0.5)) - np.log1p(-share)
    return scores


def p_values(model: Model, scores: Floats, log_density: Floats) -> Floats:
    """The weight of the rows that score no higher, with the new row counted as one of them."""
    table, ranked = model.generators.table, np.argsort(scores)
    below = np.append(0, table.weights[ranked].cumsum())
    one_row = table.weights**2 @ (1 / table.counts)
    at_most = below[np.searchsorted(scores[ranked], log_density, side="right")]
    return np.asarray((at_most + one_row) / (below[-1] + one_row))


def most_unusual(model: Model, scores: Floats, limit: int) -> tuple[Indices, Floats]:
    """The generators with the lowest scores, and the weight of all that score no higher."""
    ranked = np.argsort(scores, kind="stable")
    ends = np.searchsorted(scores[ranked], scores[ranked[:limit]], side="right")
    return ranked[:limit], model.generators.table.weights[ranked].cumsum()[ends - 1].clip(0, 1)
