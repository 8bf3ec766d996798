"""The reference programs against enumeration and closed forms, before they judge anything."""

import itertools
import math

import numpy as np
import pytest

from ineq_lib import (
    Brackets,
    InfeasibleError,
    InputError,
    Intervals,
    Linear,
    Mean,
    Quantile,
    Share,
    reference,
)


def gini(y):
    y = np.asarray(y, dtype=float)
    return np.abs(y[:, None] - y).mean() / (2 * y.mean())


def hoover(y):
    return np.abs(y / np.mean(y) - 1).mean() / 2


def completions(table):
    """Every way to put each unit on an edge of its bracket."""
    counts = table.counts.astype(int)
    edges = zip(table.low.repeat(counts), table.high.repeat(counts), strict=True)
    return [np.array(y) for y in itertools.product(*edges)]


TABLE = Brackets([1, 4, 10], [4, 10, 25], [3, 2, 2])


def test_the_programs_for_brackets_agree_with_enumeration():
    ginis = [gini(y) for y in completions(TABLE)]
    found = reference.charnes_cooper(TABLE, reference.gini_terms(7))
    assert found == pytest.approx((min(ginis), max(ginis)), abs=1e-8)
    assert reference.switch_point_search(TABLE) == pytest.approx(min(ginis), abs=1e-12)
    assert reference.hoover_branches(TABLE)[1] == pytest.approx(
        max(map(hoover, completions(TABLE)))
    )


def test_the_least_hoover_index_has_the_middle_bracket_at_the_mean():
    middle = (3 * 4 + 2 * 10) / 5
    expected = hoover(np.array([4, 4, 4, middle, middle, 10, 10]))
    assert reference.hoover_branches(TABLE)[0] == pytest.approx(expected)


def test_the_ginis_rank_weights_give_the_gini():
    weighted = reference.rank_weighted_terms(7, lambda p: p * p - p)
    assert reference.charnes_cooper(TABLE, weighted) == pytest.approx(
        reference.charnes_cooper(TABLE, reference.gini_terms(7))
    )


def test_both_bisections_find_the_closed_form_for_one_interval():
    expected = (3 - 1) / (3 + 1)  # (sqrt(b) - sqrt(a)) / (sqrt(b) + sqrt(a))
    assert reference.algorithm_1(Brackets([1], [9], [1])) == pytest.approx(expected, abs=1e-6)
    assert reference.algorithm_2(Intervals([1], [9])) == pytest.approx(expected, abs=1e-6)


def test_exact_values_leave_nothing_to_search():
    survey = Intervals([1, 2, 3, 4], [1, 2, 3, 4])
    assert reference.threshold_search(survey) == pytest.approx(0.25)
    assert reference.algorithm_2(survey) == pytest.approx(0.25, abs=1e-6)


@pytest.mark.parametrize(
    ("fact", "ratio"),
    [
        (Quantile(2, at=0.5), (2, 5)),
        (Mean((1, 4)), (1, 7)),
        (Share(0.25, between=(0, 0.5)), (3, 3)),
        (Linear((0, math.inf), means={(0.5, 1): 1, (0, 0.5): -6}), (6, 10)),
    ],
    ids=str,
)
def test_each_kind_of_fact_restricts_two_units_as_worked_by_hand(fact, ratio):
    table, terms = Brackets([1, 4], [4, 10], [1, 1]), reference.quantile_ratio_terms(2, 0.9, 0.5)
    assert reference.charnes_cooper(table, terms, [fact]) == pytest.approx(ratio)


def test_rank_55_of_100_is_the_55th_unit():
    values = np.arange(1, 101)
    table = Brackets(values, values, np.ones(100))
    terms = reference.quantile_ratio_terms(100, 0.55, 0.1)
    assert reference.charnes_cooper(table, terms) == pytest.approx((5.5, 5.5))


@pytest.mark.parametrize("top", [30, math.inf])
def test_a_contradiction_is_refused_whether_or_not_the_top_is_open(top):
    table = Brackets([0, 10, 20], [10, 20, top], [6, 3, 1])
    with pytest.raises(InfeasibleError):
        reference.charnes_cooper(table, reference.gini_terms(10), [Quantile(15, at=0.5)])


def test_a_ratio_can_be_unbounded():
    table = Brackets([0, 10, 20], [10, 20, math.inf], [1, 1, 8])
    terms = reference.quantile_ratio_terms(10, 0.9, 0.5)
    assert reference.charnes_cooper(table, terms) == pytest.approx((1, math.inf))


@pytest.mark.parametrize(("size", "expected"), [(10, 88), (240, 57_358)])
def test_the_number_of_overlap_rows_is_the_papers(size, expected):
    rows = reference.overlap_rows(Intervals(np.zeros(size - 1), np.arange(1, size)))
    assert (len(rows.boundaries), len(rows)) == (size, expected)


def test_the_overlap_rows_count_what_the_paper_says():
    rng = np.random.default_rng(0)
    low = rng.integers(0, 9, 30)
    high = low + rng.integers(0, 6, 30)
    rows, unknown = reference.overlap_rows(Intervals(low, high)), low < high
    start, end = rows.support[rows.first, None], rows.support[rows.last, None]
    assert rows.contained == pytest.approx((unknown & (low >= start) & (high <= end)).mean(1))
    assert rows.overlapping == pytest.approx((unknown & (low <= end) & (high >= start)).mean(1))


@pytest.mark.parametrize(
    ("program", "data"),
    [
        (reference.algorithm_1, Brackets([1], [math.inf], [1])),
        (reference.algorithm_2, Intervals([0, 0], [1, 2])),
        (reference.threshold_search, Intervals([-1, 5], [1, 6])),
        (reference.switch_point_search, Brackets([1], [3], [1], means=[2])),
        (reference.hoover_branches, Brackets([1], [3], [2.5])),
    ],
)
def test_data_outside_the_papers_assumptions_are_refused(program, data):
    with pytest.raises(InputError):
        program(data)
