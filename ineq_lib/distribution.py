"""A discrete distribution, such as one that attains a bound."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ineq_lib.arrays import Floats

# Ranks this close are one rank: ten shares of 0.1 must reach 0.8 at the eighth.
RANK_TOLERANCE = 1e-12


def running_share(weights: Floats) -> Floats:
    """Cumulative shares that end at exactly 1 and do not drift over millions of rows."""
    total = np.cumsum(weights, dtype=np.longdouble)
    return np.asarray(total / total[-1], dtype=np.float64)


def sum_above(weights: Floats) -> Floats:
    """What lies above each entry but the last, summed from the top to keep thin tails exact."""
    return weights[:0:-1].cumsum()[::-1]


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """Sorted, distinct `values` with positive `weights` that sum to 1."""

    values: Floats
    weights: Floats

    @classmethod
    def of(cls, values: ArrayLike, weights: ArrayLike | None = None) -> "Distribution":
        """Sort values, merge equal ones and rescale their weights.

        >>> Distribution.of([3, 1, 3, 3])
        Distribution(values=[1. 3.], weights=[0.25 0.75])
        """
        points = np.asarray(values, dtype=np.float64)
        mass = np.ones(points.size) if weights is None else np.asarray(weights, dtype=np.float64)
        order = points.argsort()
        return cls.of_sorted(points[order], mass[order])

    @classmethod
    def of_sorted(cls, values: Floats, weights: Floats) -> "Distribution":
        present = weights > 0
        if not present.all():
            values, weights = values[present], weights[present]
        is_new = np.concatenate(([True], values[1:] != values[:-1]))
        if not is_new.all():
            starts = is_new.nonzero()[0]
            values, weights = values[starts], np.add.reduceat(weights, starts)
        return cls(values, weights / weights.sum())

    @cached_property
    def mean(self) -> float:
        return float(self.values @ self.weights)

    @cached_property
    def ranks(self) -> Floats:
        """The distribution function at each value."""
        return running_share(self.weights)

    @cached_property
    def survival(self) -> Floats:
        """The share above each value but the last."""
        return sum_above(self.weights)

    def quantile(self, at: float) -> float:
        """Q(at) = inf{y: F(y) >= at}."""
        return float(self.values[self.ranks.searchsorted(at - RANK_TOLERANCE)])

    def top_total(self, share: Floats) -> Floats:
        """What the top `share` of the units hold, per head of the whole population."""
        shares = np.concatenate(([0.0], self.weights[::-1].cumsum()))
        totals = np.concatenate(([0.0], (self.values * self.weights)[::-1].cumsum()))
        return np.interp(share, shares, totals)

    def __repr__(self) -> str:
        values, weights = (np.array2string(a, threshold=12) for a in (self.values, self.weights))
        return f"Distribution(values={values}, weights={weights})"
