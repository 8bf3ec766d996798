"""What must hold for every index, on seeded random problems."""

import itertools

import numpy as np
import pytest
from generators import INDICES, MOMENTS, RANKED, point_index, random_intervals, random_table

import ineq_lib as iq

every_index = pytest.mark.parametrize("index", INDICES)


def ends(result):
    return result.lower, result.upper


def contains(outer, inner, slack=0.0):
    """Whether one pair of ends holds another, to the promised gap."""
    low, high = (slack + 1e-7 * max(1, abs(end)) if np.isfinite(end) else 0 for end in inner)
    return outer[0] - low <= inner[0] and inner[1] <= outer[1] + high


def assert_attained(result, index):
    for distribution, bound in ((result.at_lower, result.lower), (result.at_upper, result.upper)):
        if distribution is not None and np.isfinite(bound):
            assert (np.diff(distribution.values) > 0).all()
            assert distribution.weights.sum() == pytest.approx(1, abs=1e-12)
            value = point_index(index, distribution.values, distribution.weights)
            assert abs(value - bound) <= result.gap + 1e-9 * max(1, bound)


def surveys(count=6, rows=12):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        low, high, values = random_intervals(
            rng, rows, zeros=seed % 3 == 1, open_tops=seed % 3 == 2
        )
        yield rng, low, high, values, rng.integers(1, 4, rows)


@every_index
def test_every_completion_of_intervals_lies_inside(index):
    for rng, low, high, _, weights in surveys():
        result = iq.bounds(iq.Intervals(low, high, weights), index)
        assert_attained(result, index)
        assert result.gap <= 1e-7 * max(1, result.lower, np.nan_to_num(result.upper, posinf=0))
        for _ in range(30):
            fractions = rng.choice([1e-3, rng.random(), 1], low.size)
            value = point_index(index, low + fractions * np.minimum(high - low, 1e3), weights)
            assert contains(ends(result), (value, value))


@every_index
def test_a_true_mean_keeps_the_truth_and_never_widens(index):
    for _, low, high, values, weights in surveys():
        data, mean = iq.Intervals(low, high, weights), np.average(values, weights=weights)
        truth, wider = point_index(index, values, weights), iq.bounds(data, index)
        for fact in (iq.Mean((mean - 1, np.inf)), iq.Mean((mean - 1, mean + 2)), iq.Mean(mean)):
            result = iq.bounds(data, index, fact)
            assert contains(ends(result), (truth, truth))
            assert contains(ends(wider), ends(result))
            assert_attained(result, index)
            wider = result


@every_index
def test_a_narrower_interval_never_widens(index):
    for (_, low, high, values, weights), whole in itertools.product(surveys(3), (False, True)):
        wide = iq.bounds(iq.Intervals(low, high, weights), index, finite_sample=whole)
        narrowed = iq.Intervals((low + values) / 2, np.minimum(high, values + 1), weights)
        result = iq.bounds(narrowed, index, finite_sample=whole)
        assert contains(ends(wide), ends(result), slack=result.gap)


@every_index
def test_true_facts_on_a_table_keep_the_truth_and_never_widen(index):
    # Where a fact cuts a bracket, moment indices need a long search, so they get fewer tables.
    for seed in (0, 7) if index in MOMENTS else range(8):
        y, table, facts = random_table(np.random.default_rng(seed), 40, seed % 2, seed % 4 > 1)
        truth, divisible = point_index(index, y), iq.bounds(table, index, facts)
        whole = iq.bounds(table, index, facts, finite_sample=True)
        assert contains(ends(whole), (truth, truth))
        assert contains(ends(divisible), ends(whole))
        assert contains(ends(iq.bounds(table, index)), ends(divisible))
        assert contains(ends(iq.bounds(table, index, finite_sample=True)), ends(whole))
        assert_attained(divisible, index)
        assert_attained(whole, index)


@every_index
def test_whole_units_lie_inside_and_approach_divisible_mass(index):
    low, high, _ = random_intervals(np.random.default_rng(3), 7)
    divisible = iq.bounds(iq.Intervals(low, high), index)
    for repeats in (1, 20, 20_000):
        whole = iq.bounds(iq.Intervals(low, high, np.full(7, repeats)), index, finite_sample=True)
        assert contains(ends(divisible), ends(whole))
    assert ends(whole) == pytest.approx(ends(divisible), rel=1e-6)
    assert whole.gap < 1e-6


@pytest.mark.parametrize("index", [*RANKED, "hoover", "p90/p50", "p75/p25"])
def test_whole_unit_maximum_equals_enumeration(index):
    for seed in range(12):
        low, high, _ = random_intervals(np.random.default_rng(seed), 7)
        corners = itertools.product(*({a, b} for a, b in zip(low, high, strict=True)))
        result = iq.bounds(iq.Intervals(low, high), index, finite_sample=True)
        assert result.upper == pytest.approx(max(point_index(index, y) for y in corners), rel=1e-8)


@every_index
@pytest.mark.parametrize("whole", [False, True])
def test_row_order_and_merging_change_nothing(index, whole):
    for rng, low, high, _, weights in surveys(3):
        merged = iq.bounds(iq.Intervals(low, high, weights), index, finite_sample=whole)
        rows = rng.permutation(np.arange(low.size).repeat(weights))
        repeated = iq.bounds(iq.Intervals(low[rows], high[rows]), index, finite_sample=whole)
        assert ends(repeated) == pytest.approx(ends(merged), rel=1e-8)


@every_index
def test_rescaled_weights_change_nothing(index):
    for _, low, high, _, weights in surveys(3):
        expected = ends(iq.bounds(iq.Intervals(low, high, weights), index))
        for factor in (1e-9, 1e12):
            result = iq.bounds(iq.Intervals(low, high, factor * weights), index)
            assert ends(result) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("index", [name for name in INDICES if "kolm" not in name])
def test_the_currency_unit_changes_nothing(index):
    low, high, _ = random_intervals(np.random.default_rng(0), 12)
    edges = np.array([1, 10, 20, 50, 200])

    def all_ends(unit):
        table = iq.Brackets(unit * edges[:-1], unit * edges[1:], [4, 3, 2, 1])
        facts = [iq.Mean(25 * unit), iq.Share(0.35, (0.9, 1)), iq.Quantile(18 * unit, 0.7)]
        problems = [(iq.Intervals(unit * low, unit * high), ()), (table, facts)]
        return [
            end
            for (data, given), whole in itertools.product(problems, (False, True))
            for end in ends(iq.bounds(data, index, given, finite_sample=whole))
        ]

    expected = all_ends(1.0)
    for unit in (1e-6, 1e12):
        assert all_ends(unit) == pytest.approx(expected, rel=1e-7)


@every_index
def test_the_table_and_interval_methods_agree(index):
    """Brackets with a range for the mean can go to either family of solvers."""
    for seed in range(4):
        y, table, _ = random_table(np.random.default_rng(seed), 40, seed % 2, seed % 4 > 1)
        columns, fact = (
            (table.low, table.high, table.counts),
            iq.Mean((0.97 * y.mean(), 1.05 * y.mean())),
        )
        by_cells = iq.bounds(iq.Brackets(*columns), index, fact)
        by_rows = iq.bounds(iq.Intervals(*columns), index, fact)
        assert ends(by_cells) == pytest.approx(ends(by_rows), rel=1e-7, abs=1e-7)
