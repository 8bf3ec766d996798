"""Bounds on a ratio of quantiles, by counting who can lie below one value and above another."""

import math

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.distribution import RANK_TOLERANCE, Distribution, running_share
from ineq_lib.indices import QuantileRatio
from ineq_lib.indices.base import ratio
from ineq_lib.solvers.extreme import Extreme, Witness
from ineq_lib.solvers.intervals.grid import Grid


def extremes(grid: Grid, index: QuantileRatio) -> tuple[Extreme, Extreme]:
    """Both bounds, where the top rank is not below the bottom one."""
    top, bottom = (whole_rank(rank, grid.units) for rank in (index.top, index.bottom))
    least_bottom, most_bottom = quantile_range(grid, bottom)
    least_top, most_top = quantile_range(grid, top)

    level = min(most_bottom, least_top)
    if level <= 0:
        level = most_bottom if 0 < most_bottom < math.inf else 1.0
    lower = Extreme.at(Witness(grid.levelled(level)), index)
    if top == bottom:
        return lower, lower
    floor, ceiling = widest_pair(grid, top - bottom, least_bottom, most_top)
    if ceiling <= floor:
        return lower, lower
    if math.isinf(ratio(ceiling, floor)):
        return lower, Extreme(math.inf, None)
    return lower, Extreme(ceiling / floor, Witness(_stretched(grid, bottom, floor, ceiling)))


def whole_rank(rank: float, units: int | None) -> float:
    """The rank at which the unit that holds this quantile ends."""
    return math.ceil((rank - RANK_TOLERANCE) * units) / units if units else rank


def quantile_range(grid: Grid, rank: float) -> tuple[float, float]:
    def quantile(masses: Floats) -> float:
        position = running_share(masses).searchsorted(rank - RANK_TOLERANCE)
        return float(grid.points[position]) if position < grid.points.size else math.inf

    return quantile(grid.all_low), quantile(grid.all_high)


def widest_pair(grid: Grid, between: float, least: float, most: float) -> tuple[float, float]:
    """The values a >= least and b <= most that can be the two quantiles, with b / a largest.

    They can if the units confined strictly between a and b are fewer than `between`, the
    share that lies between the two ranks. As a rises, so does the best b.
    """
    points = grid.points
    low, high, mass = (
        np.concatenate(parts)
        for parts in zip(
            (grid.low_values, grid.high_values, grid.mass),
            (points, points, grid.exact),
            strict=True,
        )
    )
    confined = (low > least) & (high < most) & (mass > 0)
    low, high, mass = low[confined], high[confined], mass[confined]
    by_high = high.argsort()
    low, highs, masses = low[by_high], [*high[by_high].tolist(), most], mass[by_high].tolist()
    by_low = low.argsort()

    best, best_ratio = (least, least), 0.0
    inside, stop = 0.0, 0  # the mass of the units before `stop` that are still confined
    for floor, freed in zip([least, *low[by_low].tolist()], [-1, *by_low.tolist()], strict=True):
        if freed >= 0:
            inside -= masses[freed] if freed < stop else 0.0
            masses[freed] = 0.0
        while stop < len(masses) and inside + masses[stop] < between - RANK_TOLERANCE:
            inside += masses[stop]
            stop += 1
        if highs[stop] > floor and ratio(highs[stop], floor) > best_ratio:
            best, best_ratio = (floor, highs[stop]), ratio(highs[stop], floor)
        if stop == len(masses):
            break
    return best


def _stretched(grid: Grid, bottom: float, floor: float, ceiling: float) -> Distribution:
    """Just enough units at or below `floor`, and all the others that can be at `ceiling`."""
    low, high, mass = grid.low_values, grid.high_values, grid.mass
    can_rise = high >= ceiling
    either = mass * (can_rise & (low <= floor))
    settled = grid.exact[grid.points <= floor].sum() + mass @ (~can_rise & (low <= floor))
    held = np.clip(bottom - settled - (either.cumsum() - either), 0, either)
    held[held < 1e-3 * RANK_TOLERANCE] = 0.0
    raised = np.where(can_rise, mass - held, 0.0)
    return Distribution.of(
        np.concatenate((grid.points, low, np.clip(ceiling, low, high))),
        np.concatenate((grid.exact, mass - raised, raised)),
    )
