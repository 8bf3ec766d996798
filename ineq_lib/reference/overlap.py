"""The Gini in Scenario 2, as a function of the mass φ that intervals put on each support point."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from ineq_lib.arrays import Floats, Ints
from ineq_lib.data import Intervals
from ineq_lib.reference.solving import dinkelbach_maximum, least_mean


@dataclass(frozen=True, eq=False)
class OverlapRows:
    """For each block [b_d, b_e] of boundaries but the whole: contained <= its mass <= overlapping.

    Attributes:
        support: The paper's U, every boundary and exact value.
        boundaries: The paper's B, the ends of the intervals that are not exact values.
        first, last: The positions in `support` of each block's two ends.
        contained, overlapping: The shares of units whose intervals lie in it, and meet it.
    """

    support: Floats
    boundaries: Floats
    first: Ints
    last: Ints
    contained: Floats
    overlapping: Floats

    def __len__(self) -> int:
        """The number of inequalities, |B| (|B| - 1) - 2. The whole block gives an equality."""
        return 2 * self.first.size


def overlap_rows(survey: Intervals) -> OverlapRows:
    """The containment and overlap restrictions.

    >>> rows = overlap_rows(Intervals(low=[5, 1, 10], high=[20, 50, 10]))
    >>> len(rows.support), len(rows.boundaries), len(rows)
    (5, 4, 10)
    """
    unknown = survey.low < survey.high
    low, high = survey.low[unknown], survey.high[unknown]
    boundaries = np.union1d(low, high)
    support = np.union1d(boundaries, survey.low)
    size = boundaries.size
    shares = np.zeros((size, size))  # by the positions of an interval's low and high ends
    ends = boundaries.searchsorted(low), boundaries.searchsorted(high)
    np.add.at(shares, ends, survey.weights[unknown] / survey.weights.sum())
    # within[d, e] sums the intervals with low >= b_d and high <= b_e; beyond, the opposite corner.
    within = shares[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    beyond = shares[:, ::-1].cumsum(axis=1)[:, ::-1].cumsum(axis=0)
    d, e = np.triu_indices(size, k=1)
    proper = e - d < size - 1
    d, e = d[proper], e[proper]
    position = support.searchsorted(boundaries)
    return OverlapRows(support, boundaries, position[d], position[e], within[d, e], beyond[e, d])


def algorithm_2(survey: Intervals, tolerance: float = 1e-6) -> float:
    """The greatest Gini over the φ that meet the overlap rows, by bisection on Dinkelbach's λ."""
    rows = overlap_rows(survey)
    points = rows.support / least_mean(survey)
    shares, exact = survey.weights / survey.weights.sum(), survey.low == survey.high
    psi = np.bincount(rows.support.searchsorted(survey.low), shares * exact, points.size)
    low, high = np.sort(survey.low[~exact]), np.sort(survey.high[~exact])
    unreachable = low.searchsorted(rows.support, "right") == high.searchsorted(rows.support)

    # The variables are running sums of φ, so a block's mass has two terms, not one for each point.
    running = cp.Variable(points.size + 1)
    phi = running[1:] - running[:-1]
    block = running[rows.last + 1] - running[rows.first]
    constraints = [running[0] == 0, running[-1] == shares[~exact].sum(), phi >= 0]
    if unreachable.any():
        constraints.append(phi[unreachable] == 0)
    if len(rows):
        constraints += [block >= rows.contained, block <= rows.overlapping]

    # Half the mean absolute difference is ∫ F (1 - F), which needs no dense |u_k - u_j| matrix.
    cdf = psi.cumsum() + running[1:]
    numerator = np.diff(points, append=points[-1]) @ (cdf - cp.square(cdf))
    return dinkelbach_maximum(numerator, points @ (psi + phi), constraints, tolerance)


def threshold_search(survey: Intervals) -> float:
    """The least Gini: try each point of U, with every unit as near to it as its interval allows."""
    least_mean(survey)
    shares = survey.weights / survey.weights.sum()
    thresholds = np.union1d(survey.low, survey.high)
    return min(_gini(np.clip(u, survey.low, survey.high), shares) for u in thresholds)


def _gini(values: Floats, shares: Floats) -> float:
    order = values.argsort()
    cdf = shares[order].cumsum()[:-1]
    return float(np.diff(values[order]) @ (cdf * (1 - cdf)) / (values @ shares))
