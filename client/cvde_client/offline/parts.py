"""A part of an ensemble: a mixture of Students on warped axes, each with its shares of levels."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cvde_client.offline.codings import GAP, Indices
from cvde_client.offline.warps import Warp
from cvde_client.records import Floats

_FARTHEST = 1e100


@dataclass(frozen=True, eq=False)
class Part:
    warps: list[Warp]
    log_weights: Floats
    """(K,)"""
    means: Floats
    """(K, axes)"""
    scales: Floats
    """(K, axes, axes)"""
    log_shares: list[Floats]
    """(K, levels) for each column, where one that has no levels has 0."""
    freedom: int

    def marginal(self, known: NDArray[np.bool_]) -> "Marginal":
        return self._whole if known.all() else Marginal(self, known)

    @cached_property
    def _whole(self) -> "Marginal":
        return Marginal(self, np.ones(len(self.warps), bool))


class Marginal:
    """The part along the axes that are `known`, and what it then says of the others."""

    def __init__(self, part: Part, known: NDArray[np.bool_]) -> None:
        self._part, self._known, self._free = part, np.flatnonzero(known), np.flatnonzero(~known)
        roots = np.linalg.cholesky(part.scales[:, self._known[:, None], self._known])
        self._whiteners = np.linalg.inv(roots).swapaxes(1, 2)
        self._freedom = part.freedom + len(self._known)
        self._log_peaks = part.log_weights - np.log(roots.diagonal(0, 1, 2)).sum(axis=1)
        self._log_peaks += math.lgamma(self._freedom / 2) - math.lgamma(part.freedom / 2)
        self._log_peaks -= len(self._known) / 2 * math.log(part.freedom * math.pi)

    def log_terms(self, places: Floats, codes: Indices) -> Floats:
        """(K, n): the log of each component's weight times its density."""
        white, log_jacobians = self._whitened(places)
        stretches = np.log1p(np.einsum("kni,kni->kn", white, white) / self._part.freedom)
        terms = self._log_peaks[:, None] - self._freedom / 2 * stretches + log_jacobians
        for log_shares, own in zip(self._part.log_shares, codes.T, strict=True):
            if log_shares.size:
                terms += np.where(own == GAP, 0, log_shares[:, own])
        return np.asarray(terms)

    def conditionals(self, place: Floats) -> tuple[Floats, Floats, int]:
        """Given one place, each component's mean, root and freedom along the other axes."""
        part, free, white = self._part, self._free, self._whitened(place[None])[0]
        slopes = part.scales[:, free[:, None], self._known] @ self._whiteners
        scales = part.scales[:, free[:, None], free] - slopes @ slopes.swapaxes(1, 2)
        scales *= (part.freedom + (white**2).sum(axis=2, keepdims=True)) / self._freedom
        variances, directions = np.linalg.eigh(scales)
        roots = directions * np.sqrt(variances.clip(0))[:, None]
        return part.means[:, free] + (slopes * white).sum(axis=2), roots, self._freedom

    def _whitened(self, places: Floats) -> tuple[Floats, Floats]:
        """(K, n, known axes), and the log Jacobians of the warps."""
        images, slopes = np.empty((2, len(places), len(self._known)))
        for rank, axis in enumerate(self._known):
            images[:, rank], slopes[:, rank] = self._part.warps[axis].forward(places[:, axis])
        offsets = images.clip(-_FARTHEST, _FARTHEST) - self._part.means[:, None, self._known]
        return offsets @ self._whiteners, np.log(slopes).sum(axis=1)
