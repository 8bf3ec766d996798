"""The paper's own programs, in cvxpy and in the paper's notation.

They are slow, and `bounds` never calls them. They share no code with `ineq_lib.solvers`, so the
tests can hold the fast methods against them and the benchmarks can use them as a baseline.

    Scenario 1A   switch_point_search (least Gini), algorithm_1 (greatest Gini)
    Scenario 1B   charnes_cooper (any linear-fractional index), hoover_branches
    Scenario 2    threshold_search (least Gini), algorithm_2 (greatest Gini), overlap_rows
"""

from ineq_lib.reference.endpoints import algorithm_1, switch_point_search
from ineq_lib.reference.fractional import charnes_cooper, hoover_branches
from ineq_lib.reference.ordered import gini_terms, quantile_ratio_terms, rank_weighted_terms
from ineq_lib.reference.overlap import algorithm_2, overlap_rows, threshold_search

__all__ = [
    "algorithm_1",
    "algorithm_2",
    "charnes_cooper",
    "gini_terms",
    "hoover_branches",
    "overlap_rows",
    "quantile_ratio_terms",
    "rank_weighted_terms",
    "switch_point_search",
    "threshold_search",
]
