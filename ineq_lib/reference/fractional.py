"""The Charnes-Cooper linear programs of Scenario 1, for n whole units."""

import math
from collections.abc import Iterable

import cvxpy as cp
import numpy as np
from scipy import sparse

from ineq_lib.arrays import Floats
from ineq_lib.data import Brackets
from ineq_lib.errors import InfeasibleError
from ineq_lib.facts import Fact
from ineq_lib.reference.ordered import Terms, restrictions
from ineq_lib.reference.solving import optimum


def charnes_cooper(
    table: Brackets, terms: Terms, given: Iterable[Fact] = (), solver: str = cp.HIGHS
) -> tuple[float, float]:
    """The least and greatest r1'y / r2'y over sorted y that agree with the table and the facts.

    >>> from ineq_lib.reference import gini_terms
    >>> two_units = Brackets(low=[1, 2], high=[2, 3], counts=[1, 1])
    >>> [round(end, 6) for end in charnes_cooper(two_units, gini_terms(2))]
    [0.0, 0.25]
    """
    matrix, limits = _feasible_restrictions(table, given, solver)
    return _found(*_ratio_range(terms, matrix, limits, solver))


def hoover_branches(table: Brackets, given: Iterable[Fact] = ()) -> tuple[float, float]:
    """Bounds on the Hoover index: a pair of programs for each number k of units below the mean."""
    matrix, limits = _feasible_restrictions(table, given, cp.HIGHS)
    n = matrix.shape[1]
    deviations = np.eye(n) - 1 / n  # row i gives y_i - mean
    least, greatest = math.inf, -math.inf
    for k in range(n + 1):
        side = np.where(np.arange(n) < k, -1.0, 1.0)
        signed = side[:, None] * deviations
        branch = -signed[max(k - 1, 0) : k + 1]  # y_k <= mean <= y_(k+1)
        lower, upper = _ratio_range(
            (signed.sum(axis=0), np.full(n, 2.0)),
            sparse.csr_array(sparse.vstack([matrix, sparse.csr_array(branch)])),
            np.concatenate([limits, np.zeros(len(branch))]),
            cp.HIGHS,
        )
        least, greatest = min(least, lower), max(greatest, upper)
    return _found(least, greatest)


def _ratio_range(
    terms: Terms, matrix: sparse.csr_array, limits: Floats, solver: str
) -> tuple[float, float]:
    """Optimise r1'z subject to Hz <= bt, r2'z = 1, t >= 0. No solution gives (inf, -inf)."""
    # Rescaled so that the entries of r1, r2 and z are of order 1 whatever n is.
    size1, size2 = (float(np.abs(r).max()) or 1.0 for r in terms)
    r1, r2 = terms[0] / size1, terms[1] / size2
    z, t = cp.Variable(r1.size), cp.Variable(nonneg=True)
    rows = [matrix @ z <= limits * t, r2 @ z == r2.sum()]
    scale = float(size1 / (size2 * r2.sum()))
    lower = optimum(cp.Problem(cp.Minimize(r1 @ z), rows), solver)
    upper = optimum(cp.Problem(cp.Maximize(r1 @ z), rows), solver)
    return scale * lower + 0.0, scale * upper + 0.0


def _feasible_restrictions(
    table: Brackets, given: Iterable[Fact], solver: str
) -> tuple[sparse.csr_array, Floats]:
    matrix, limits = restrictions(table, given)
    # The paper's brackets are closed. An open one lets t reach 0, which can hide a contradiction.
    if np.isinf(table.high).any():
        y = cp.Variable(matrix.shape[1])
        if optimum(cp.Problem(cp.Minimize(0), [matrix @ y <= limits]), solver) == math.inf:
            raise InfeasibleError("No outcomes agree with both the table and the facts.")
    return matrix, limits


def _found(lower: float, upper: float) -> tuple[float, float]:
    if lower == math.inf:
        raise InfeasibleError(
            "No outcomes with a positive denominator agree with both the table and the facts."
        )
    return lower, upper
