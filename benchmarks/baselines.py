"""What the fast methods are timed against, where the paper's own programs do not serve."""

import cvxpy as cp
import numpy as np

from ineq_lib.arrays import Floats


def point_gini(values: Floats, weights: Floats) -> float:
    """One weighted Gini of exact values: a sort and a cumulative sum."""
    order = values.argsort()
    values, weights = values[order], weights[order]
    running = weights.cumsum()
    return float(
        (2 * running - weights) @ (weights * values) / (running[-1] * (weights @ values)) - 1
    )


def cone_bounds(low: Floats, high: Floats, counts: Floats, mean: float) -> tuple[float, float]:
    """The Gini bounds of one table with a mean, from a fresh pair of cvxpy problems."""
    kept = counts > 0
    low, high, width = low[kept] / mean, high[kept] / mean, counts[kept] / counts.sum()
    closed = np.isfinite(high)
    means = cp.Variable(width.size)
    rows = [means >= low, means[closed] <= high[closed], width @ means == 1]
    between = (width * (2 * width.cumsum() - width - 1)) @ means
    rise = means - low
    within = width**2 @ rise - (width**2 / (high - low)) @ cp.square(rise)
    objectives = cp.Minimize(between), cp.Maximize(between + within)
    lower, upper = (cp.Problem(goal, rows).solve(solver=cp.CLARABEL) for goal in objectives)
    return lower, upper
