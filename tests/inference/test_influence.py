"""Influence functions against finite differences of the bounds themselves."""

import numpy as np
import pytest

import ineq_lib as iq
from ineq_lib.indices import CATALOGUE, resolve
from ineq_lib.inference.influence import influences
from ineq_lib.solvers.choose import solve
from ineq_lib.solvers.intervals.grid import Layout

SMOOTH = [name for name in CATALOGUE if "/" not in name] + ["atkinson:1", "ge:-1", "kolm:0.05"]


def analytic(low, high, weights, index):
    layout, index = Layout.of(np.array(low, float), np.array(high, float)), resolve(index)
    by_kind = np.bincount(layout.kinds, weights, layout.size)
    return influences(layout, by_kind, index, solve(layout.grid(by_kind), index))[:, layout.kinds]


def numerical(bounds_at, weights, step=1e-4):
    """Central differences, as mass moves to each row in turn from all the rows."""
    shares = weights / weights.sum()
    moves = step * (np.eye(shares.size) - shares)
    return np.array(
        [np.subtract(bounds_at(shares + move), bounds_at(shares - move)) for move in moves]
    ).T / (2 * step)


def ends(result):
    return result.lower, result.upper


@pytest.mark.parametrize("index", SMOOTH)
@pytest.mark.parametrize("seed", range(3))
def test_influence_is_the_derivative_of_each_bound(index, seed):
    rng = np.random.default_rng(seed)
    low = rng.uniform(1, 30, 7)
    high = low + rng.uniform(1, 40, 7) * (rng.random(7) < 0.7)
    weights = rng.uniform(1, 3, 7)
    expected = numerical(lambda w: ends(iq.bounds(iq.Intervals(low, high, w), index)), weights)
    assert analytic(low, high, weights, index) == pytest.approx(expected, rel=1e-3, abs=5e-5)


def test_a_kink_takes_its_slope_from_the_dual_prices():
    upper = analytic([0, 10], [10, 100], np.ones(2), "top:0.1")[1]
    assert upper == pytest.approx([0.255, -0.255], abs=5e-4)


@pytest.mark.parametrize("kind", [iq.Intervals, iq.Brackets])
@pytest.mark.parametrize("index", ["gini", "top:0.1", "theil", "hoover"])
def test_standard_errors_with_a_fact_match_finite_differences(kind, index):
    low, high, counts = np.array([1, 10, 20]), np.array([10, 20, 60]), np.array([52, 31, 17])

    def bounds_at(weights, mean=15.3):
        return ends(iq.bounds(kind(low, high, weights), index, iq.Mean(mean)))

    in_counts = numerical(bounds_at, counts) ** 2 @ counts / 100 / 99
    in_mean = np.subtract(bounds_at(counts, 15.301), bounds_at(counts, 15.299)) / 0.002
    rows = np.arange(3).repeat(counts)
    data = kind(low, high, counts) if kind is iq.Brackets else kind(low[rows], high[rows])
    result = iq.bootstrap(
        data,
        index,
        iq.Mean(15.3),
        n=100,
        n_resamples=4,
        method="studentized",
        fact_covariance=0.04,
        rng=0,
    )
    assert result._pivots[1][:2] == pytest.approx(np.sqrt(in_counts + 0.04 * in_mean**2), rel=2e-3)
