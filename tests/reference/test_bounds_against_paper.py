"""`bounds` against the paper's programs, on seeded random problems."""

import math

import numpy as np
import pytest
from scipy.special import xlogy

from ineq_lib import Brackets, Intervals, Linear, Mean, Quantile, Share, reference
from ineq_lib.bounding import bounds

SEEDS = range(8)


def top_share_terms(n):
    return reference.rank_weighted_terms(n, lambda p: np.maximum(p - 0.9, 0))


def palma_terms(n):
    bottom, _ = reference.rank_weighted_terms(n, lambda p: np.minimum(p, 0.4))
    return top_share_terms(n)[0], bottom


TERMS = {
    "gini": reference.gini_terms,
    "p90/p50": lambda n: reference.quantile_ratio_terms(n, 0.9, 0.5),
    "p75/p20": lambda n: reference.quantile_ratio_terms(n, 0.75, 0.2),
    "top:0.1": top_share_terms,
    "palma": palma_terms,
    "sgini:3": lambda n: reference.rank_weighted_terms(n, lambda p: p + (1 - p) ** 3),
    "bonferroni": lambda n: reference.rank_weighted_terms(n, lambda p: xlogy(p, p)),
}


def tabulated(seed, most_units=40):
    """A table of whole units, with some facts that are true of those units."""
    rng = np.random.default_rng(seed)
    y = np.sort(1 + rng.lognormal(3, 0.8, rng.integers(7, most_units)))
    edges = np.concatenate([[1], np.sort(rng.uniform(y[0], y[-1], 3)), [2 * y[-1]]])
    counts, totals = np.histogram(y, edges)[0], np.histogram(y, edges, weights=y)[0]
    means = np.where(rng.random(4) < 0.3, totals / np.maximum(counts, 1), np.nan)
    tenths = y.repeat(10).reshape(10, -1).mean(axis=1)
    share, median = tenths[8:].sum() / tenths.sum(), y[math.ceil(y.size / 2) - 1]
    facts = [
        Mean(y.mean()),
        Mean(tenths[:4].mean(), between=(0, 0.4)),
        Share((share - 0.005, share + 0.005), between=(0.8, 1)),
        Quantile(median, at=0.5),
        Linear((0, math.inf), means={(0.9, 1): 1, (0, 0.1): -0.9 * tenths[9] / tenths[0]}),
    ]
    chosen = [fact for fact in facts if rng.random() < 0.5]
    if seed % 2:
        edges[-1] = math.inf
    return Brackets(edges[:-1], edges[1:], counts, means), chosen


@pytest.mark.parametrize("index", TERMS)
@pytest.mark.parametrize("seed", SEEDS)
def test_whole_units_match_charnes_cooper(seed, index):
    table, facts = tabulated(seed)
    expected = reference.charnes_cooper(table, TERMS[index](int(table.counts.sum())), facts)
    result = bounds(table, index, facts, finite_sample=True)
    assert (result.lower, result.upper) == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_whole_units_match_the_hoover_branches(seed):
    table, facts = tabulated(seed, most_units=13)
    result = bounds(table, "hoover", facts, finite_sample=True)
    expected = reference.hoover_branches(table, facts)
    assert (result.lower, result.upper) == pytest.approx(expected, abs=1e-6)


def test_charnes_cooper_approaches_the_divisible_bounds_from_inside():
    facts = [Mean(14), Share(0.4, between=(0.85, 1))]
    shortfalls = []
    for n in (20, 400):
        table = Brackets([0, 10, 20], [10, 20, 90], np.array([10, 6, 4]) * n // 20)
        result = bounds(table, "gini", facts)
        lower, upper = reference.charnes_cooper(table, reference.gini_terms(n), facts)
        assert lower == pytest.approx(result.lower, abs=1e-6)
        shortfalls.append(result.upper - upper)
    assert -1e-7 < shortfalls[1] < 1e-5 < shortfalls[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_brackets_match_the_switch_point_search_and_algorithm_1(seed):
    rng = np.random.default_rng(seed)
    edges = rng.lognormal(7, 1, rng.integers(3, 10)).cumsum()
    table = Brackets(edges[:-1], edges[1:], rng.random(edges.size - 1))
    result = bounds(table)
    assert result.lower == pytest.approx(reference.switch_point_search(table), abs=1e-9)
    assert result.upper == pytest.approx(reference.algorithm_1(table), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_intervals_match_the_threshold_search_and_algorithm_2(seed):
    rng = np.random.default_rng(seed)
    cuts = np.array([0, 1, 2, 5, 10, 20, 50, 150]) * 1000.0
    low, high = np.sort(rng.choice(cuts, (2, 40)), axis=0)
    low[:15] = high[:15] = rng.lognormal(9, 1.5, 15).round()
    survey = Intervals(low, high, rng.random(40) if seed % 2 else None)
    result = bounds(survey)
    assert result.lower == pytest.approx(reference.threshold_search(survey), abs=1e-9)
    assert result.upper == pytest.approx(reference.algorithm_2(survey), abs=1e-6)
