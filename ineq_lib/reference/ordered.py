"""Scenario 1 in n variables: indices and restrictions as rows on the sorted outcomes y."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy import sparse

from ineq_lib.arrays import Floats
from ineq_lib.data import Brackets
from ineq_lib.errors import InputError
from ineq_lib.facts import Fact, Linear, Mean, Quantile, Ranks, Share

# The vectors r1 and r2 of a linear-fractional index, r1'y / r2'y.
Terms = tuple[Floats, Floats]


def gini_terms(n: int) -> Terms:
    """The Gini: (1 - n, 3 - n, ..., n - 1)'y over n times the total."""
    return np.arange(1.0 - n, n, 2), np.full(n, float(n))


def quantile_ratio_terms(n: int, upper: float, lower: float) -> Terms:
    """The ratio of the quantiles at two ranks, such as 0.9 and 0.5."""
    return _quantile(n, upper), _quantile(n, lower)


def rank_weighted_terms(n: int, cumulative_weight: Callable[[Floats], Floats]) -> Terms:
    """The index ∫ Q dW / mean, from W at the ranks 0 to 1. The Gini has W(p) = p² - p."""
    return np.diff(cumulative_weight(np.arange(n + 1) / n)), np.full(n, 1 / n)


def restrictions(table: Brackets, given: Iterable[Fact]) -> tuple[sparse.csr_array, Floats]:
    """H and b of Hy <= b: the ordering, the brackets, then what else is known.

    Money is in units of a typical edge, which leaves every ratio as it is.
    """
    counts = table.counts.astype(int)
    if np.any(counts != table.counts):
        raise InputError("The paper's program has a variable for each unit. Give whole counts.")
    n = int(counts.sum())
    ordering = sparse.eye_array(n - 1, n) - sparse.eye_array(n - 1, n, k=1)
    identity = sparse.eye_array(n)
    known = list(_known_rows(table, given, n))
    facts = sparse.csr_array(np.reshape([row for row, _ in known], (len(known), n)))
    matrix = sparse.csr_array(sparse.vstack([ordering, identity, -identity, facts]))
    high, low = table.high.repeat(counts), table.low.repeat(counts)
    limits = np.concatenate([np.zeros(n - 1), high, -low, [limit for _, limit in known]])
    edges = np.abs(np.concatenate([low, high]))
    edges = edges[(edges > 0) & np.isfinite(edges)]
    binding = np.isfinite(limits)
    return matrix[binding], limits[binding] / (np.median(edges) if edges.size else 1.0)


def _known_rows(table: Brackets, given: Iterable[Fact], n: int) -> Iterator[tuple[Floats, float]]:
    """Each row c and limit f of Cy <= f. An equality is two rows."""
    ranks = np.concatenate([[0], table.counts.cumsum()]) / n
    bracket_means = [
        Mean((mean - within, mean + within), between=(ranks[d], ranks[d + 1]))
        for d, (mean, within) in enumerate(zip(table.means, table.means_within, strict=True))
        if not math.isnan(mean)
    ]
    for fact in [*bracket_means, *given]:
        for sign, limit in zip((-1, 1), fact.limits, strict=True):
            if math.isinf(limit):
                continue
            if isinstance(fact, Share):
                yield sign * (_membership(n, fact.between) - limit), 0.0
            else:
                row = _statistic(n, fact)
                # Solvers drop tiny coefficients, and a mean's are of order 1 / n.
                scale = sign / np.abs(row).max()
                yield scale * row, scale * limit


def _statistic(n: int, fact: Fact) -> Floats:
    if isinstance(fact, Quantile):
        return _quantile(n, fact.at)
    assert isinstance(fact, Mean | Linear)
    groups = fact.means if isinstance(fact, Linear) else {fact.between: 1.0}
    row = np.zeros(n)
    for (start, end), coefficient in groups.items():
        row += coefficient * _membership(n, (start, end)) / (n * (end - start))
    return row


def _membership(n: int, group: Ranks) -> Floats:
    """How much of each unit lies between two ranks."""
    start, end = np.round(n * np.array(group), 9)
    unit = np.arange(n)
    inside: Floats = np.clip(end - unit, 0, 1) - np.clip(start - unit, 0, 1)
    return inside


def _quantile(n: int, at: float) -> Floats:
    row = np.zeros(n)
    row[math.ceil(round(at * n, 9)) - 1] = 1  # rounded, since 0.55 * 100 is just above 55
    return row
