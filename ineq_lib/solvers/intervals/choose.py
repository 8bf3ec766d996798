"""The choice of method for intervals."""

import math
from dataclasses import replace

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.distribution import Distribution
from ineq_lib.indices import GINI_WEIGHTS, Index, Moment, PowerMoment, QuantileRatio, RankWeighted
from ineq_lib.solvers.extreme import Extreme, Witness, one_holds_all
from ineq_lib.solvers.intervals import flow, gini, hoover, level, moment_path, quantiles
from ineq_lib.solvers.intervals.grid import Grid

Means = tuple[float, float] | None

_KNAPSACK = (
    "For whole units this maximum is a knapsack problem, so the upper bound is the one for "
    "divisible mass."
)


def extremes(grid: Grid, index: Index, means: Means) -> tuple[Extreme, Extreme]:
    """Both bounds. `means` is a feasible range for the overall mean, if that is known."""
    if isinstance(index, QuantileRatio):
        return quantiles.extremes(grid, index)
    lower = level.minimum(grid, index, means)
    if not grid.mass.size or grid.units == 1 or math.isinf(lower.bound):
        return lower, lower
    if means and grid.units:
        return lower, _whole_with_mean(grid, index, means)
    return lower, _maximum(grid, index, means)


def _maximum(grid: Grid, index: Index, means: Means) -> Extreme:
    lowest = (
        Distribution.of_sorted(grid.points, grid.all_low) if _needs_lowest(grid, index) else None
    )
    if lowest is None:
        return _closed_maximum(grid, index, means)
    may_be_nothing = index.is_relative and grid.least_mean == 0
    if may_be_nothing and (means is None or means[0] <= 0):
        if grid.units and not grid.open_mass:
            only_one = (np.arange(grid.mass.size) == 0) / grid.units
            return Extreme.at(Witness(grid.split(only_one)), index)
        return replace(one_holds_all(index, grid.units), witness=None)
    if grid.open_mass:
        # Whatever is not owed to the low ends does most at the very top.
        return max(
            (_with_open_top(grid, index, lowest, mean) for mean in means or (None, math.inf)),
            key=lambda extreme: extreme.bound,
        )
    if means is None and math.isinf(index(lowest)):
        return Extreme(math.inf, None)
    return _closed_maximum(grid, index, means)


def _needs_lowest(grid: Grid, index: Index) -> bool:
    """Whether an open top or zeros may make the maximum a limit."""
    divides_by_a_part = isinstance(index, RankWeighted) and not index.is_over_mean
    is_ruled_by_zeros = isinstance(index, PowerMoment) and index.power <= 0
    return bool(grid.open_mass or grid.least_mean == 0 or divides_by_a_part or is_ruled_by_zeros)


def _with_open_top(grid: Grid, index: Index, lowest: Distribution, mean: float | None) -> Extreme:
    if mean is None:
        # Only debts can take an index past its limit, and open tops then stay at their low end.
        if grid.least_value >= 0 or not index.is_relative:
            return Extreme(-math.inf, None)
        return extremes(grid.closed_at(grid.low_values), index, None)[1]
    if math.isinf(mean):
        return one_holds_all(index, grid.units)
    return Extreme.at(Witness(lowest, escaped=spare(mean, grid.least_mean)), index)


def spare(mean: float, least: float) -> float:
    return mean - least if mean - least > 1e-13 * abs(mean) else 0.0


def _closed_maximum(grid: Grid, index: Index, means: Means) -> Extreme:
    raised, extreme = _raise(grid, index, means)
    if grid.units and isinstance(index, RankWeighted):
        return flow.whole_maximum(grid, index, raised, extreme.bound)
    if grid.units and isinstance(index, Moment):
        return _whole_moment(grid, index, raised, extreme.bound)
    return extreme


def _raise(grid: Grid, index: Index, means: Means) -> tuple[Floats, Extreme]:
    """The masses to raise on a grid with no open top, and their bound."""
    if isinstance(index, RankWeighted):
        return _rank_maximum(replace(grid, units=None) if grid.units else grid, index, means)
    if isinstance(index, Moment):
        raised = moment_path.masses_to_raise(grid, index, means)
        return raised, Extreme.at(Witness(grid.split(raised)), index)
    raised, bound = hoover.maximum(grid, index, means)
    return raised, Extreme(bound, Witness(grid.split(raised)))


def _rank_maximum(grid: Grid, index: RankWeighted, means: Means) -> tuple[Floats, Extreme]:
    if means is None:
        if index.numerator is not GINI_WEIGHTS:
            return flow.maximum(grid, index)
        raised, bound = gini.maximum(grid)
        return raised, Extreme(bound, Witness(grid.split(raised)))
    # The maximum rises and then falls with the mean, so the best mean is the nearest allowed.
    mean = means[0]
    is_bounded = (
        grid.least_mean > 0 and index.denominator.integral(grid.points, grid.least_survival) > 0
    )
    if means[0] < means[1] and is_bounded:
        raised, extreme = _rank_maximum(grid, index, None)
        best = grid.least_mean + float(raised @ grid.widths)
        if means[0] <= best <= means[1]:
            return raised, extreme
        mean = min(max(best, means[0]), means[1])
    if not index.is_over_mean:
        raised = _sparing_the_poorest(grid, index, mean)
        if raised is not None:
            return raised, Extreme(math.inf, None)
    return flow.maximum(grid, index, mean)


def _sparing_the_poorest(grid: Grid, index: RankWeighted, mean: float) -> Floats | None:
    """Raised masses that reach the mean and leave the denominator's group with nothing."""
    zero = int(grid.points.searchsorted(0))
    can_be_zero = grid.mass * (grid.low == zero)
    needed = index.denominator.jumps[0] - grid.exact[zero]
    if grid.least_value != 0 or can_be_zero.sum() < needed - 1e-14:
        return None
    order = np.argsort(grid.widths, kind="stable")
    held = np.empty_like(grid.mass)
    held[order] = np.clip(
        needed - can_be_zero[order].cumsum() + can_be_zero[order], 0, can_be_zero[order]
    )
    room = float((grid.mass - held) @ grid.widths)
    if spare(mean, grid.least_mean + room):
        return None
    return (grid.mass - held) * min(1.0, (mean - grid.least_mean) / room if room else 0.0)


def _whole_moment(grid: Grid, index: Moment, raised: Floats, bound: float) -> Extreme:
    """Round the one split interval both ways, which is exact unless intervals overlap."""
    assert grid.units
    witnesses = [
        Witness(grid.split(whole(np.round(raised * grid.units, 9)) / grid.units))
        for whole in (np.floor, np.ceil)
    ]
    best = max((Extreme.at(witness, index) for witness in witnesses), key=lambda e: e.bound)
    overlap = (grid.high[:-1] > grid.low[1:]).any()
    return Extreme(max(bound, best.bound), best.witness, reason=_KNAPSACK) if overlap else best


def _whole_with_mean(grid: Grid, index: Index, means: tuple[float, float]) -> Extreme:
    """The divisible bound, beside whole units that have the same mean."""
    units = grid.units
    assert units
    if math.isinf(means[1]) and grid.least_value >= 0:
        return one_holds_all(index, units)
    if math.isinf(means[1]):
        return replace(_maximum(grid, index, None), witness=None, reason=_KNAPSACK)
    # No unit can take more than all that is spare.
    most = units * (means[1] - grid.least_mean)
    closed = replace(grid.closed_at(grid.low_values + most), units=None)
    if not closed.mass.size:
        return level.minimum(closed, index, None)
    if means[0] <= 0 and index.is_relative:
        return _maximum(replace(closed, units=units), index, None)
    raised, extreme = _raise(closed, index, means)
    counts = np.round(raised * units, 9)
    whole = np.floor(counts)
    # What the split units held goes, a unit at a time, to the highest intervals.
    split = np.flatnonzero(counts > whole)
    split = split[np.argsort(-closed.high[split], kind="stable")]
    widths = closed.widths[split]
    left = float((counts - whole)[split] @ widths)
    values = closed.low_values[split] + np.clip(left - (widths.cumsum() - widths), 0, widths)
    masses = np.rint(closed.masses(whole / units) * units)
    masses -= np.bincount(closed.low[split], minlength=masses.size)
    values = np.minimum(values, closed.high_values[split])
    completion = Distribution.of(
        np.append(closed.points, values), np.append(masses, np.ones(split.size))
    )
    return Extreme(extreme.bound, Witness(completion), reason=_KNAPSACK)
