"""Calling cvxpy, and the bisection that Algorithms 1 and 2 have in common."""

import cvxpy as cp
import numpy as np

from ineq_lib.data import Data
from ineq_lib.errors import InputError, SolverError


def optimum(problem: cp.Problem, solver: str) -> float:
    """The optimal value. As in cvxpy, a minimum is inf if infeasible and -inf if unbounded."""
    value = problem.solve(solver=solver, warm_start=False, enforce_dpp=True)
    if problem.status not in (cp.OPTIMAL, cp.INFEASIBLE, cp.UNBOUNDED):
        raise SolverError(f"{solver} ended the reference program with status {problem.status}.")
    return float(value)


def least_mean(data: Data) -> float:
    """The mean with every unit at its low end, for data that meet the paper's assumptions."""
    mean = float(np.average(data.low, weights=data.weights))
    if data.low.min() < 0 or np.isinf(data.high).any() or mean == 0:
        raise InputError(
            "This program of the paper needs finite limits, no negative values and a positive "
            "mean in every completion. Close the open tops, or use ineq_lib.bounds."
        )
    return mean


def dinkelbach_maximum(
    numerator: cp.Expression, mean: cp.Expression, rows: list[cp.Constraint], tolerance: float
) -> float:
    """The root in [0, 1] of f(λ) = max(numerator - λ mean), approached from above.

    Money should be in units of the least mean, so that `tolerance` limits the error in λ too.
    """
    level = cp.Parameter()
    subproblem = cp.Problem(cp.Maximize(numerator - level * mean), rows)
    below, above = 0.0, 1.0
    while above - below > tolerance:
        level.value = middle = (below + above) / 2
        residual = optimum(subproblem, cp.CLARABEL)
        if not np.isfinite(residual):
            raise SolverError(f"A Dinkelbach subproblem was reported {subproblem.status}.")
        if -tolerance < residual <= 0:
            return middle
        below, above = (middle, above) if residual > 0 else (below, middle)
    return above
