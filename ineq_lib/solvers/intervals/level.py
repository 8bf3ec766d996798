"""The minimum of any index that respects transfers.

For a given total, drawing every unit towards one level is the most equal completion.
Only that level has to be found.
"""

import math

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.distribution import Distribution, sum_above
from ineq_lib.indices import Index, Moment, RankWeighted, Weights
from ineq_lib.solvers.extreme import Extreme, Witness
from ineq_lib.solvers.intervals.grid import Grid, Means


def minimum(grid: Grid, index: Index, means: Means) -> Extreme:
    """The least value of the index, with the mean in the range `means` if that is known."""
    # Each index falls and then rises with the level, so a range of means only clips the level.
    if isinstance(index, RankWeighted):
        level = _rank_level(grid, index)
    elif isinstance(index, Moment):
        level = _moment_level(grid, index, means)
    else:
        level = _hoover_level(grid)
    if level <= 0 and grid.least_value >= 0 and index.is_relative:
        level = _first_positive(grid)
    if grid.open_mass and grid.least_value < 0 and index.is_relative:
        # Debts matter less as the open top grows, so the minimum may be that limit.
        limit = Witness(
            Distribution.of([0, 1], [1 - grid.open_mass, grid.open_mass]), diverges=True
        )
        if limit.value(index) < index(grid.levelled(level)):
            level = math.inf
    if means is not None:
        level = min(max(level, level_with_mean(grid, means[0])), level_with_mean(grid, means[1]))
    witness = limit if math.isinf(level) else Witness(grid.levelled(level))
    return Extreme(witness.value(index), witness, level=level)


def level_with_mean(grid: Grid, mean: float) -> float:
    free = np.maximum(grid.most_survival - grid.least_survival, 0)
    means = grid.least_mean + np.concatenate(([0.0], (grid.gaps * free).cumsum()))
    if mean > means[-1] and grid.open_mass:
        return float(grid.points[-1] + (mean - means[-1]) / grid.open_mass)
    return float(np.interp(mean, means, grid.points))


def _first_positive(grid: Grid) -> float:
    """The level for a relative index where a level of zero could leave everyone with nothing."""
    positive = grid.points[grid.points.searchsorted(0, "right") :]
    return float(positive[0]) if positive.size else 1.0


def _rank_level(grid: Grid, index: RankWeighted) -> float:
    """Between endpoints the index is a ratio of linear functions, so try every endpoint."""

    def sweep(weights: Weights) -> Floats:
        sums = np.zeros(grid.points.size)
        terms = grid.gaps * weights.total(grid.least_survival)
        terms[::-1].cumsum(out=sums[-2::-1])
        np.multiply(grid.gaps, weights.total(grid.most_survival), out=terms)
        sums[1:] += terms.cumsum(out=terms)
        sums += grid.points[0] * weights.total(np.ones(1))[0]
        return sums

    top, bottom = sweep(index.numerator), sweep(index.denominator)
    values = np.divide(top, bottom, out=np.full(top.size, np.inf), where=bottom > 0)
    return float(grid.points[values.argmin()])


def _moment_level(grid: Grid, index: Moment, means: Means) -> float:
    """The level that equals the pivot of the distribution that it leads to."""
    from scipy.optimize import brentq

    def excess(level: float) -> float:
        return level - index.pivot(grid.levelled(level))

    low, high = float(grid.points[0]), float(grid.points[-1])
    if index.is_relative and grid.least_value >= 0:
        low = _first_positive(grid)
    if means:  # with debts, lower levels can give a mean of zero or less, and so no pivot
        low = max(low, level_with_mean(grid, means[0]))
    high = max(high, low)
    if excess(low) >= 0:
        return low
    for _ in range(50 if grid.open_mass and grid.least_value < 0 else 0):
        if excess(high) <= 0:
            high += high - grid.least_value - min(high, 0)
    if excess(high) <= 0:
        return high
    return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-14, maxiter=2000))


def _hoover_level(grid: Grid) -> float:
    """With mean m, at least max(E(low - m)+, E(m - high)+) must move, and no more need."""
    points, gaps = grid.points, grid.gaps
    surplus = np.append(sum_above(np.append(0.0, gaps * grid.least_survival)), 0.0)
    shortfall = np.append(0.0, (gaps * grid.all_high[:-2].cumsum()).cumsum())
    crossing = np.interp(0, shortfall - surplus, points)
    means = np.clip(np.append(points, crossing), grid.least_mean, grid.most_mean)
    means = means[means > 0]
    if not means.size:
        return 0.0
    moved = np.maximum(np.interp(means, points, surplus), np.interp(means, points, shortfall))
    return level_with_mean(grid, float(means[(moved / means).argmin()]))
