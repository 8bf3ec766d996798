"""The Gini in Scenario 1A, as a function of the share p of each bracket that is at its low end."""

import cvxpy as cp
import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.data import Brackets
from ineq_lib.errors import InputError
from ineq_lib.reference.solving import dinkelbach_maximum, least_mean


def switch_point_search(table: Brackets) -> float:
    """The least Gini: the first m brackets at their high ends and the rest at their low ends."""
    gaps, totals = _gini_coefficients(table)
    switches = [np.arange(len(table)) >= m for m in range(len(table) + 1)]
    splits = [np.concatenate([p, ~p]).astype(float) for p in switches]
    return min(float(x @ gaps @ x / 2 / (x @ totals)) for x in splits)


def algorithm_1(table: Brackets, tolerance: float = 1e-6) -> float:
    """The greatest Gini over p in [0, 1]^D, by bisection on Dinkelbach's λ."""
    gaps, totals = _gini_coefficients(table)
    size = len(table)
    p = cp.Variable(size)
    # With (p, 1 - p) = start + step p, the numerator is a concave quadratic in p.
    start = np.repeat([0.0, 1.0], size)
    step = np.vstack([np.eye(size), -np.eye(size)])
    curvature = cp.psd_wrap(-step.T @ gaps @ step)
    numerator = start @ gaps @ start / 2 + start @ gaps @ step @ p - cp.quad_form(p, curvature) / 2
    return dinkelbach_maximum(numerator, totals @ (start + step @ p), [p >= 0, p <= 1], tolerance)


def _gini_coefficients(table: Brackets) -> tuple[Floats, Floats]:
    """The paper's A(s) and b(s): with x = (p, 1 - p), the Gini is x'Ax / (2 x'b)."""
    if not np.isnan(table.means).all():
        raise InputError("Scenario 1A has no bracket means. Use charnes_cooper for this table.")
    edges = np.concatenate([table.low, table.high]) / least_mean(table)
    shares = np.tile(table.counts / table.counts.sum(), 2)
    return np.outer(shares, shares) * np.abs(edges[:, None] - edges), shares * edges
