"""The E step of a mixture of Students, and the sums for its M step (cl/mixture.cl)."""

import numpy as np

from kernels.device import Device
from kernels.layout import Floats, blocked, ceil_div

MOST_AXES = 24
"""With more, a row's whitened values no longer fit a GPU's registers."""

_CHUNK = 512  # rows, as in the kernel
_CPU_GROUPS = 32  # not the number of cores, so that every CPU adds in the same order


class MixtureSums:
    """Weighted rows on a device, for any number of steps with at most `size` components."""

    def __init__(self, device: Device, values: Floats, weights: Floats, size: int) -> None:
        self.device = device
        self.count, self.axes = values.shape
        self.chunks = ceil_div(self.count, _CHUNK)
        self.entries = 1 + (self.axes + 1) * (self.axes + 2) // 2
        affordable = device.shape.batch_bytes // (4 * size * (_CHUNK + self.entries))
        useful = self.chunks if device.shape.for_gpu else _CPU_GROUPS
        self.groups = max(min(self.chunks, useful, affordable), 1)

        self.table = np.zeros((self.chunks * _CHUNK, self.axes + 1), np.float32)
        self.table[: self.count, :-1], self.table[: self.count, -1] = values, weights
        self.rows = device.floats(blocked(self.table, device.shape.width))
        self.terms = device.empty(self.groups * size * _CHUNK)
        self.sums = device.empty(self.groups * size * self.entries)
        self.likeliest = device.empty(len(self.table))
        self.steps = 0

    def step(
        self, log_peaks: Floats, means: Floats, roots: Floats, whiteners: Floats, freedom: float
    ) -> tuple[Floats, Floats]:
        """Σ r, (K,), and Σ (r / u) (1, z) (1, z)ᵀ, (K, 1 + axes, 1 + axes).

        `roots` are the lower Cholesky factors of the scales, and `whiteners` their inverses.
        """
        if self.steps == 1:
            self._sort_rows()
        self.steps += 1
        size, centres = len(means), means.astype(np.float32)
        shifts = (whiteners @ (centres - means)[..., None])[..., 0]
        triangles = whiteners[:, *np.tril_indices(self.axes)]
        components = np.column_stack([log_peaks - log_peaks.max(), centres, shifts, triangles])
        self.device.each_team(
            self.device.kernel("mixture", AXES=self.axes),
            self.groups,
            *(self.rows, self.chunks, self.device.floats(components), size, float(freedom)),
            *(self.terms, self.sums, self.likeliest),
        )
        sums = self.device.read(self.sums, self.groups, size, self.entries).sum(0, dtype=float)

        first, second = np.tril_indices(self.axes + 1)
        white, back = np.zeros((2, size, self.axes + 1, self.axes + 1))
        white[:, first, second] = white[:, second, first] = sums[:, 1:]
        back[:, 0, 0], back[:, 1:, 0], back[:, 1:, 1:] = 1, means, roots
        return sums[:, 0], back @ white @ back.mT

    def _sort_rows(self) -> None:
        """Rows of one component come together, so the kernel can skip the far ones in bulk."""
        likeliest = self.device.read(self.likeliest, self.count).astype(np.uint16)
        self.table[: self.count] = self.table.take(np.argsort(likeliest, kind="stable"), axis=0)
        self.rows = self.device.floats(blocked(self.table, self.device.shape.width))
