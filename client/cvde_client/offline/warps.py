"""A rising map of one column: a rational-quadratic spline, and straight beyond its knots."""

import numpy as np

from cvde_client.records import Floats


class Warp:
    def __init__(self, knots: Floats) -> None:
        """`knots` is (two or more, 3): a value, its image and the slope there."""
        self._values, self._images, slopes = knots.T
        width, rise = np.diff(self._values), np.diff(self._images)
        ends = slopes[:-1] * width / rise, slopes[1:] * width / rise
        self._pieces = np.array([self._values[:-1], width, self._images[:-1], rise, *ends])

    def forward(self, values: Floats) -> tuple[Floats, Floats]:
        """The images, and the slopes there."""
        inside, (start, width, base, rise, left, right) = self._locate(values, self._values)
        along = (inside - start) / width
        both = along * (1 - along)
        below = 1 + (left + right - 2) * both
        slopes = (right * along**2 + 2 * both + left * (1 - along) ** 2) * rise / width / below**2
        return base + rise * (along**2 + left * both) / below + (values - inside) * slopes, slopes

    def inverse(self, images: Floats) -> Floats:
        inside, (start, width, base, rise, left, right) = self._locate(images, self._images)
        share = (inside - base) / rise
        # The odds t of the place along the piece solve (1 − share) t² + tilt · t = share.
        tilt = left * (1 - share) - right * share
        root = np.abs(tilt) + np.sqrt(tilt**2 + 4 * share * (1 - share))
        along = np.where(tilt > 0, 2 * share / (2 * share + root), root / (root + 2 - 2 * share))
        slopes = np.where(images < inside, left, right) * rise / width
        return np.asarray(start + along * width + (images - inside) / slopes)

    def _locate(self, values: Floats, marks: Floats) -> tuple[Floats, Floats]:
        """The values held within the knots, and their pieces."""
        pieces = self._pieces[:, marks[1:-1].searchsorted(values, "right")]
        return values.clip(marks[0], marks[-1]), pieces
