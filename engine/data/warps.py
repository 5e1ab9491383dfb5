"""Smooth, rising maps of single columns that bring each near to a standard normal.

Every kind is held as a rational-quadratic spline (Gregory and Delbourgo), which has a continuous
slope and a closed-form inverse. Beyond its knots it is a straight line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from engine.arrays import Arrays, Floats, Indices, ceil_div
from engine.errors import BadModelError

WarpKind = Literal["linear", "asinh", "quantile", "log"]

_SAMPLE = 1 << 16  # rows that place the knots
_SKETCH = 256  # quantiles that choose an asinh
_ASINH_SCALES = 3.0 ** np.arange(-6, 4)  # times the column's spread
_ASINH_SPACING = 0.5
_LOG_MARGIN = 4  # a log turns straight so many times below the smallest values
_MOST_QUANTILES = 64
_KNOT_NATS = 2  # what a quantile must add to the log-likelihood
_ASINH_SHARE = 0.1  # of a quantile warp, so that it is nowhere flat
_LARGEST = 1e250


class _Pieces(NamedTuple):
    """The piece of the spline in which each value lies."""

    start: Floats
    width: Floats
    base: Floats
    rise: Floats
    left: Floats
    """The slope at its start, over its mean slope."""
    right: Floats


@dataclass(frozen=True, eq=False)
class Warp:
    """A map for each column. NaN passes through."""

    knots: Floats
    """(all columns' knots, 3): a value, its image and the slope there."""
    ends: Indices
    """Where each column's knots end. It has two or more."""

    @classmethod
    def of(cls, columns: Sequence[Floats]) -> Self:
        ends = np.cumsum([len(knots) for knots in columns], dtype=np.int64)
        return cls(np.concatenate([np.empty((0, 3)), *columns]), ends)

    def take(self, columns: Sequence[int]) -> Self:
        return self.of([self.knots[self._starts[at] : self.ends[at]] for at in columns])

    def forward(self, rows: Floats) -> Floats:
        return self.forward_with_slopes(rows)[0]

    def log_slopes(self, rows: Floats) -> Floats:
        """For each value. Their sum over a row is the log of the Jacobian."""
        return np.log(self.forward_with_slopes(rows)[1])

    def forward_with_slopes(self, rows: Floats) -> tuple[Floats, Floats]:
        if self._is_straight:
            start, base, slope = self.knots[::2].T
            return base + (rows - start) * slope, np.where(np.isnan(rows), np.nan, slope)
        inside, piece = self._locate(rows, 0)
        along = (inside - piece.start) / piece.width
        rest = 1 - along
        both = along * rest
        below = 1 + (piece.left + piece.right - 2) * both
        slopes = piece.right * along**2 + 2 * both + piece.left * rest**2
        slopes *= piece.rise / piece.width / below**2
        images = piece.base + piece.rise * (along**2 + piece.left * both) / below
        return images + (rows - inside) * slopes, slopes

    def inverse(self, images: Floats) -> Floats:
        inside, piece = self._locate(images, 1)
        share = (inside - piece.base) / piece.rise
        # The odds t of the place along the piece solve (1 − share) t² + tilt · t = share.
        tilt = piece.left * (1 - share) - piece.right * share
        root = np.abs(tilt) + np.sqrt(tilt**2 + 4 * share * (1 - share))
        along = np.where(tilt > 0, 2 * share / (2 * share + root), root / (root + 2 - 2 * share))
        slopes = np.where(images < inside, piece.left, piece.right) * piece.rise / piece.width
        return np.asarray(piece.start + along * piece.width + (images - inside) / slopes)

    def pack(self, prefix: str = "warp_") -> Arrays:
        return {f"{prefix}knots": self.knots, f"{prefix}ends": self.ends}

    @classmethod
    def unpack(cls, arrays: Arrays, columns: int, prefix: str = "warp_") -> Self:
        """Trusts nothing, since anyone can write a model file."""
        knots, ends = arrays.get(f"{prefix}knots"), arrays.get(f"{prefix}ends")
        if (
            knots is None
            or ends is None
            or (ends.dtype, knots.dtype) != (np.dtype(np.int64), np.dtype(np.float64))
            or ends.shape != (columns,)
            or knots.shape != (ends[-1] if columns else 0, 3)
            or (ends < 0).any()
            or (np.diff(ends, prepend=0) < 2).any()
        ):
            raise BadModelError("The model is damaged: a warp has the wrong shape.")
        warp = cls(knots, ends)
        with np.errstate(all="ignore"):
            sizes = np.delete(warp._pieces[[1, 3, 4, 5]], ends - 1, axis=1)
        in_range = (np.abs(knots) < _LARGEST).all() and (sizes < _LARGEST).all()
        if not (in_range and (sizes > 1 / _LARGEST).all()):
            raise BadModelError("The model is damaged: a warp does not rise.")
        return warp

    @cached_property
    def _starts(self) -> Indices:
        return np.append(0, self.ends)[:-1]

    @cached_property
    def _pieces(self) -> Floats:
        """(6, knots): the piece that starts at each knot. A column's last is not used."""
        values, images, slopes = self.knots.T
        width, rise = np.roll(values, -1) - values, np.roll(images, -1) - images
        width[self.ends - 1] = rise[self.ends - 1] = 1
        left, right = slopes * width / rise, np.roll(slopes, -1) * width / rise
        return np.array([values, width, images, rise, left, right])

    @cached_property
    def _is_straight(self) -> bool:
        has_pairs = len(self.knots) == 2 * len(self.ends)
        return has_pairs and bool((np.abs(self._pieces[4:, ::2] - 1) < 1e-14).all())

    def _locate(self, rows: Floats, side: int) -> tuple[Floats, _Pieces]:
        """The values held within the knots, and their pieces. `side` is 1 for images."""
        marks = self._pieces[2 * side]
        index = np.empty(rows.shape, np.intp)
        for column, (start, end) in enumerate(zip(self._starts, self.ends, strict=True)):
            index[:, column] = marks[start + 1 : end - 1].searchsorted(rows[:, column], "right")
        index += self._starts
        inside = rows.clip(marks[self._starts], marks[self.ends - 1])
        return inside, _Pieces(*self._pieces.take(index, axis=1))


def fit_warp(kind: WarpKind, rows: Floats, weights: Floats | None = None) -> Warp:
    """Gaps are passed over, and a few wild values change nothing.

    `linear` only centres and scales. `asinh` spans linear to logarithmic. `quantile` goes on to map
    some quantiles to a normal's. `log` is `asinh`, but takes the logarithm of positive columns, so
    that products and ratios become sums. A constant column is linear, in the unit of the others.
    """
    stride = ceil_div(len(rows), _SAMPLE)
    shares = np.ones(len(rows)) if weights is None else weights
    columns = [_Column(values, shares[::stride]) for values in rows[::stride].T]
    spreads = np.array([column.spread for column in columns if column.spread])
    stand_in = float(np.exp(np.log(spreads).mean())) if spreads.size else 1.0
    fit = getattr(_Column, kind)
    return Warp.of(
        [fit(column) if column.spread else column.constant(stand_in) for column in columns]
    )


class _Column:
    """One column's values in order, and the knots of each kind of warp for them."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        known = ~np.isnan(values) & (weights > 0)
        values, weights = (values[known], weights[known]) if known.any() else np.eye(2)[:, 1:]
        order = np.argsort(values)
        self.values, weights = values[order], weights[order] / weights.sum()
        self.levels = weights.cumsum() - weights / 2
        self.size = 1 / (weights @ weights)
        count = int(np.clip(self.size, 3, _SKETCH))
        self.sketch = self._quantiles((np.arange(count) + 0.5) / count)
        if count >= 8:  # the ends may be wild
            self.sketch[[0, -1]] = self.sketch[[1, -2]]
        self.median = float(self._quantiles(np.array([0.5]))[0])
        self.spread = self._spread(weights)

    def constant(self, scale: float) -> Floats:
        return _line(self.median, max(scale, 1e-9 * abs(self.median)))

    def linear(self) -> Floats:
        return _line(self.median, self.spread)

    def asinh(self) -> Floats:
        return self._asinh(*self._best_asinh())

    def log(self) -> Floats:
        positive = self.sketch[self.sketch > 0]
        is_amount = self.sketch[0] >= 0 and len(positive) > len(self.sketch) / 2
        return self._asinh(0, positive[0] / _LOG_MARGIN) if is_amount else self.asinh()

    def _asinh(self, centre: float, scale: float) -> Floats:
        first, last = np.arcsinh((self.values[[0, -1]] - centre) / scale).clip(-230, 230)
        if last - first < 0.1:
            return self.linear()
        count = int((last - first) / _ASINH_SPACING) + 4
        margin = min(_ASINH_SPACING, (last - first) / 4)
        values = centre + scale * np.sinh(np.linspace(first - margin, last + margin, count))
        images = np.arcsinh((values - centre) / scale)
        bulk = np.arcsinh((self.sketch - centre) / scale)
        width = bulk.std() or 1.0
        slopes = 1 / np.hypot(values - centre, scale)
        return self._rising(values, (images - bulk.mean()) / width, slopes / width)

    def quantile(self) -> Floats:
        inner = self.asinh()
        levels = self._best_levels(inner)
        values, first, ties = np.unique(
            self._quantiles(levels), return_index=True, return_counts=True
        )
        places = _through(inner, values)[0]
        apart = np.diff(places, prepend=-np.inf) > 1e-9
        if apart.sum() < 3:
            return inner
        values, places = values[apart], places[apart]
        normal = ndtri((levels[first] + levels[first + ties - 1]) / 2)[apart]
        images = (1 - _ASINH_SHARE) * normal + _ASINH_SHARE * places
        secants = np.diff(images) / np.diff(places)
        slopes = np.sqrt(np.append(secants[0], secants) * np.append(secants, secants[-1]))
        outer = np.column_stack([places, images, slopes])

        values = np.union1d(values, inner[:, 0])
        places, inner_slopes = _through(inner, values)
        images, slopes = _through(outer, places)
        return self._rising(values, images, slopes * inner_slopes)

    def _best_levels(self, inner: Floats) -> Floats:
        """As many as pay for themselves, since each follows the noise too. Perhaps none."""
        best, most_gain = np.empty(0), 0.0
        count = int(min(np.sqrt(self.size) / 2, _MOST_QUANTILES))
        while count >= 3:
            levels = (np.arange(count) + 0.5) / count
            below = ndtr(_through(inner, self._quantiles(levels))[0])
            found, normal = (np.diff(each, prepend=0, append=1) for each in (levels, below))
            gain = self.size * found @ np.log(found / normal.clip(1e-12)) - _KNOT_NATS * count
            if gain > most_gain:
                best, most_gain = levels, gain
            count = count * 2 // 3
        return best

    def _quantiles(self, levels: Floats) -> Floats:
        """Values that occur, so that none lies part of the way to a wild one."""
        middles = (self.levels[1:] + self.levels[:-1]) / 2
        return self.values[np.searchsorted(middles, levels)]

    def _spread(self, weights: Floats) -> float:
        """The deviation with far values pulled in, or 0 if only rounding errors vary."""
        offsets = self.values - self.median
        sizes = np.abs(offsets)
        varies = sizes > max(8 * np.finfo(float).eps * abs(self.median), 1e-100)
        if not varies.any():
            return 0.0
        reach = 5 * np.quantile(sizes[varies], 0.9, method="lower")
        offsets = offsets.clip(-reach, reach) / reach
        deviation = reach * np.sqrt(weights @ (offsets - weights @ offsets) ** 2)
        return float(max(deviation, 1e-6 * reach))

    def _best_asinh(self) -> tuple[float, float]:
        """The centre and scale under which the sketch is likeliest as a normal sample."""
        sketch = self.sketch
        if len(sketch) < 8 or sketch[2] == sketch[-3]:
            return self.median, self.spread
        centres = sketch[np.linspace(0, len(sketch) - 1, 5).astype(int), None, None]
        scales = self.spread * _ASINH_SCALES[:, None]
        # The ends are centres, where a small scale would gain without limit.
        offsets = sketch[2:-2] - centres
        costs = np.log(np.arcsinh(offsets / scales).std(axis=2) + 1e-300)
        costs += np.log(np.hypot(offsets, scales)).mean(axis=2)
        centre, scale = np.unravel_index(costs.argmin(), costs.shape)
        return float(centres[centre, 0, 0]), float(scales[scale, 0])

    def _rising(self, values: Floats, images: Floats, slopes: Floats) -> Floats:
        """Knots, without those that rounding has run together."""
        least = 1e-10 * np.maximum(np.abs(images), 1)
        apart = np.diff(np.maximum.accumulate(images), prepend=-np.inf) > least
        knots = np.column_stack([values, images, slopes])[apart]
        return knots if len(knots) > 1 else self.linear()


def _line(centre: float, scale: float) -> Floats:
    scale = max(scale, 1e-15 * abs(centre))
    end = centre + scale
    return np.array([[centre, 0, 1 / scale], [end, (end - centre) / scale, 1 / scale]])


def _through(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The images of values under one column's knots, and the slopes there."""
    images, slopes = Warp.of([knots]).forward_with_slopes(values[:, None])
    return images[:, 0], slopes[:, 0]
