"""Which of a row's values are to blame for its being unlikely.

One wrong value makes the columns that go with it look wrong too. So a column is blamed by how much
likelier the row would be had that value come from a loose law that ignores the rest. The worst is
then set aside, and the others are judged again without it. Wild values may vouch for each other, as
when length, width and height are all 0, so they are also tried as one.
"""

import numpy as np

from engine.arrays import Flags, Floats
from engine.density import Reason
from engine.ensemble.average import Average
from engine.ensemble.points import GAP
from engine.ensemble.posterior import Posterior, Precision, in_batches
from engine.threads import blocks

_MOST = 3
_LEAST_BLAME = 1.0  # nats, for any reason but the first
_MOST_P_VALUE = 0.05
_WILD = 3.5  # deviations, along the main warp
_PRECISION = Precision(least_log_share=-18, tolerance=1e-3)
_BLOCK = 1 << 20  # values


def reasons(average: Average, rows: Floats) -> list[list[Reason]]:
    """For each row its most surprising value, and up to two more that are surprising too."""
    found = in_batches(average, rows, lambda some: _reasons(average, some))
    return [each for some in found for each in some]


def _reasons(average: Average, rows: Floats) -> list[list[Reason]]:
    found: list[list[Reason]] = [[] for _ in rows]
    (loose, wild), rest = _alone(average, rows), rows.copy()
    going = np.arange(len(rows))
    for rank in range(_MOST):
        blames = _blames(average, rest[going], loose[going])
        worst = blames.max(axis=1)
        blamed = np.arange(rows.shape[1]) == blames.argmax(axis=1)[:, None]
        if not rank and len(several := np.flatnonzero(wild.sum(axis=1) > 1)):
            joint = _joint_blames(average, rows[several], loose[several], wild[several])
            # An ordinary value must do far better than they, to take the blame from them.
            is_ordinary = ~(wild & blamed)[several].any(axis=1)
            bars = np.where(is_ordinary, worst[several] / 2, worst[several]) + _LEAST_BLAME
            as_one = several[joint > bars]
            blamed[as_one] = wild[as_one]
        is_blamed = worst > (_LEAST_BLAME if rank else -np.inf)
        going, blamed = going[is_blamed], blamed[is_blamed]
        if not len(going):
            break
        rest[going] = np.where(blamed, np.nan, rest[going])
        posterior = Posterior(average, rest[going], _PRECISION)
        for column in np.flatnonzero(blamed.any(axis=0)).tolist():
            some = np.flatnonzero(blamed[:, column])
            laws = posterior.laws(column, some)
            answers = going[some], laws.expected(), laws.p_values(rows[going[some], column])
            for row, expected, p_value in zip(*answers, strict=True):
                if not found[row] or p_value <= _MOST_P_VALUE:
                    found[row].append(Reason(column, float(expected), float(p_value)))
        going = going[(worst[is_blamed] > _LEAST_BLAME) | (blamed.sum(axis=1) > 1)]
    return [sorted(each, key=lambda reason: reason.p_value)[:_MOST] for each in found]


def _blames(average: Average, rows: Floats, loose: Floats) -> Floats:
    """For each value. −∞ at a gap, and ∞ outside the bounds."""
    owners, columns = np.nonzero(~np.isnan(rows))
    blames, whole = np.full(rows.shape, -np.inf), _log_densities(average, rows)
    for block in blocks(len(owners), _BLOCK // rows.shape[1]):
        at, without = (owners[block], columns[block]), rows[owners[block]]
        without[np.arange(len(without)), columns[block]] = np.nan
        blames[at] = _log_densities(average, without) + loose[at] - whole[owners[block]]
    return blames


def _joint_blames(average: Average, rows: Floats, loose: Floats, chosen: Flags) -> Floats:
    """For each row, of its chosen values together."""
    without = _log_densities(average, np.where(chosen, np.nan, rows))
    return np.asarray(without + loose.sum(axis=1, where=chosen) - _log_densities(average, rows))


def _log_densities(average: Average, rows: Floats) -> Floats:
    """Log densities without the factors of single columns, which the loose laws share."""
    return average.log_sum_of_parts(average.encoding.encode(rows))


def _alone(average: Average, rows: Floats) -> tuple[Floats, Flags]:
    """Each value's loose log density, and whether it is wild.

    The loose law is a Cauchy along the main warp, with levels half way to even.
    """
    encoding, loose = average.encoding, np.zeros(rows.shape)
    values, codes = encoding.coded(rows)[0]
    shares = sum(np.exp(each.log_weights) @ np.exp(each.log_shares) for _, each in average.parts)
    log_shares = np.log((shares + np.repeat(1 / encoding.levels, encoding.levels)) / 2)
    loose[:, encoding.level_columns] = np.where(codes == GAP, 0, log_shares[codes])
    outside = np.zeros(rows.shape, bool)
    log_slopes = np.zeros(values.shape)
    for axis, column in enumerate(encoding.axis_columns):
        if walls := encoding.codings[column].walls:
            outside[:, column] = walls.excludes(rows[:, column])
            values[:, axis], log_slopes[:, axis] = walls.forward(values[:, axis])
    images, slopes = average.main_warp.forward_with_slopes(values)
    log_slopes += np.log(slopes / np.pi) - 2 * np.log(np.hypot(images, 1))
    loose[:, encoding.axis_columns] += np.where(np.isnan(images), 0, log_slopes)
    wild = outside.copy()
    wild[:, encoding.axis_columns] |= np.abs(images) > _WILD
    return np.where(outside, np.inf, loose), wild
