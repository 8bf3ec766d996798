"""Tables with facts: the traps of the cell program, contradictions, and the general restriction."""

import numpy as np
import pytest
from numpy import inf

import ineq_lib as iq

OPEN = iq.Brackets([0, 10, 20], [10, 20, inf], [6, 3, 1])
ANYTHING = iq.Brackets([0], [inf], [1])


def ends(*arguments, **options):
    result = iq.bounds(*arguments, **options)
    return result.lower, result.upper


@pytest.mark.parametrize("index", ["gini", "p90/p50", "theil", "hoover"])
def test_an_open_top_does_not_hide_a_contradiction(index):
    with pytest.raises(iq.InfeasibleError, match=r"median is 15.*at most 10"):
        iq.bounds(OPEN, index, [iq.Quantile(15, at=0.5)])


def test_a_cell_that_facts_force_flat_has_its_floor_as_its_quantile():
    table = iq.Brackets([5, 10], [10, 20], [1, 1], means=[5, np.nan])
    assert ends(table, "p90/p50") == pytest.approx((2, 4))
    with pytest.raises(iq.InfeasibleError):
        iq.bounds(table, given=[iq.Quantile(7, at=0.5)])


def test_cells_of_very_different_sizes_lose_no_digits():
    from ineq_lib.readers import read_groups
    from ineq_lib.resources import data_raw

    files = (next(data_raw().rglob(f"printed/{name}.csv")) for name in ("brackets", "facts"))
    groups = read_groups(*files, by=["series", "year"])
    (group,) = (g for g in groups if g.key == {"series": "tax_returns", "year": "1929"})
    assert iq.bounds(group.data, given=group.facts).upper == pytest.approx(0.943467, abs=1e-6)


def test_a_smallest_conflict_is_named_and_bystanders_are_not():
    facts = [
        iq.Quantile(8, at=0.5, source="bystander"),
        iq.Mean(9, between=(0, 0.6), source="first"),
        iq.Mean(15, between=(0.6, 0.9), source="bystander"),
        iq.Mean(3, between=(0, 0.3), source="second"),
    ]
    with pytest.raises(iq.InfeasibleError) as caught:
        iq.bounds(OPEN, given=facts[1:])
    message = str(caught.value)
    assert all(part in message for part in ("first", "second", "must be at least 8 and at most 9"))
    assert "bystander" not in message


def test_the_smallest_conflict_wins_over_a_larger_one():
    shares = [iq.Share(0.5, (a, a + 0.25)) for a in (0.5, 0.75)] + [iq.Share(0.1, (0, 0.5))]
    with pytest.raises(iq.InfeasibleError, match=r"^It cannot be that the share of the bottom 10%"):
        iq.bounds(ANYTHING, given=[*shares, iq.Share(0.2, (0, 0.1))])


def test_shares_that_do_not_add_up_are_not_met_by_giving_everyone_nothing():
    for index in ("gini", "p90/p50", "kolm:1"):
        with pytest.raises(iq.InfeasibleError, match=r"must be 0\.8"):
            iq.bounds(ANYTHING, index, [iq.Share(0.2, (0, 0.5)), iq.Share(0.7, (0.5, 1))])


def test_shares_alone_give_the_lorenz_polygon_and_its_tangent():
    # With the bottom half's share s, the Gini is at least 1/2 - s; the most is 1 - 2s - ...
    result = iq.bounds(ANYTHING, given=[iq.Share(0.25, (0, 0.5))])
    assert result.lower == pytest.approx(0.25)
    # ... reached by everyone at half the mean and the rest at infinity, or by some zeros below.
    heights = np.linspace(0.5, 1.5, 100_001)
    raised = 0.5 + 0.25 / heights
    assert result.upper == pytest.approx((1 - heights * raised**2).max(), abs=1e-8)
    assert result.at_upper is None


@pytest.mark.parametrize("top", [None, 1e6])
def test_shares_alone_say_nothing_about_the_level_of_incomes(top):
    facts = [iq.Share(0.25, (0, 0.5))]
    assert ends(ANYTHING, "kolm:0.05", facts, top)[0] == 0
    assert ends(ANYTHING, "hoover", facts, top) == pytest.approx((0.25, 0.5))
    theil = iq.bounds(ANYTHING, "theil", facts, top)
    assert (theil.upper, theil.gap <= 1e-7) == (inf, True)


def test_a_ratio_of_two_groups_is_the_same_as_the_share_that_it_implies():
    ratio = iq.Linear(0, means={(0.5, 1): 1, (0, 0.5): -3})
    for index in ("gini", "p90/p50", "top:0.1"):
        assert ends(OPEN, index, [ratio]) == pytest.approx(
            ends(OPEN, index, iq.Share(0.25, (0, 0.5)))
        )


def test_an_inequality_binds_one_side_only():
    at_most = iq.Linear((-inf, 0), means={(0.5, 1): 1, (0, 0.5): -3})
    lower, upper = ends(OPEN, given=at_most)
    assert lower == pytest.approx(ends(OPEN)[0])
    assert upper == pytest.approx(ends(OPEN, given=iq.Share(0.25, (0, 0.5)))[1])


def test_a_bound_that_needs_a_vanishing_group_is_a_limit():
    table = iq.Brackets([0, 10], [10, 20], [1, 1])
    limit = iq.bounds(table, given=[iq.Mean(2, (0, 0.5)), iq.Quantile(9, at=0.5)])
    assert limit.at_lower is None
    assert limit.at_upper.quantile(0.5) == pytest.approx(9)
    assert "lower bound is a limit" in str(limit)


@pytest.mark.parametrize("cap", [1e3, 1e6, 1e9, 1e12])
@pytest.mark.parametrize("index", ["gini", "top:0.1", "bonferroni", "hoover", "p90/p50"])
def test_a_far_cap_gives_what_the_interval_methods_give(index, cap):
    harmless = iq.Quantile((0, 10), at=0.5)
    assert ends(OPEN, index, harmless, top=cap) == pytest.approx(
        ends(OPEN, index, top=cap), rel=1e-7
    )


def test_facts_hold_closely_when_the_lows_say_little_about_the_mean():
    table = iq.Brackets([0, 19.3189391], [19.3189391, 4.03e10], [19979, 21], [np.nan, 2405.25861])
    result = iq.bounds(table, "hoover", [iq.Share(0.00059192, (0, 0.8)), iq.Mean(2.56736817)])
    assert result.at_upper.mean == pytest.approx(2.56736817, rel=1e-9)


def test_a_moment_maximum_with_a_cut_bracket_is_found_by_branching():
    # Each half takes its two limits, so only the limit between them is free.
    facts = [iq.Mean(3, (0, 0.5)), iq.Mean(14, (0.5, 1))]
    cut = np.linspace(3, 14, 200_001)

    def chord(low, high, mean):
        return (low * np.log(low) * (high - mean) + high * np.log(high) * (mean - low)) / (
            high - low
        )

    theil = (chord(1, cut, 3) + chord(cut, 30, 14)) / 2 / 8.5 - np.log(8.5)
    result = iq.bounds(iq.Brackets([1], [30], [1]), "theil", facts)
    assert result.upper == pytest.approx(theil.max(), abs=1e-7)


def test_debts_are_allowed_once_a_fact_keeps_the_mean_positive():
    table = iq.Brackets([-20, 0], [0, 10], [1, 1])
    with pytest.raises(iq.InputError, match=r"row 1: low is -20.*mean could be as low as -9.5"):
        iq.bounds(table, given=iq.Quantile(5, at=0.9))
    assert ends(table, given=iq.Mean(5)) == pytest.approx((0.5, 0.5))
    assert ends(table, given=iq.Mean((1, 2)))[1] > 1


@pytest.mark.parametrize(
    ("columns", "index", "top"),
    [
        (([1, 10], [10, inf], [5, 9]), "kolm:0.05", 1e7),
        (([1, 10], [10, inf], [5, 9]), "ge:-1", 1e7),
        (([0, 1, 2], [1, 2, 1e6], [10, 1e6, 10]), "ge:0.5", None),
        (([0, 1], [1, 1000], [1e7, 10]), "ge:0.5", None),
        (([0], [1], [1]), "sgini:1.1", None),
    ],
)
def test_a_fact_that_says_nothing_changes_nothing(columns, index, top):
    table = iq.Brackets(*columns)
    expected = pytest.approx(ends(table, index, top=top), rel=1e-7, abs=1e-8)
    for group in ((0, 1), (0, 0.5)):
        assert ends(table, index, iq.Mean((0, inf), group), top) == expected


@pytest.mark.parametrize("index", ["gini", "sgini:1.1", "top:0.2", "hoover", "atkinson:0.5"])
def test_a_cap_is_void_where_every_value_can_shrink(index):
    for fact in (iq.Quantile(0, at=0.75), iq.Share(0.5, (0.9, 1))):
        assert ends(ANYTHING, index, fact, top=1e6) == pytest.approx(
            ends(ANYTHING, index, fact), abs=1e-7
        )


@pytest.mark.parametrize(("index", "upper"), [("sgini:1.1", 1), ("ge:0.5", 4), ("top:0.5", 1)])
def test_a_known_maximum_can_be_held_by_a_vanishing_group(index, upper):
    result = iq.bounds(iq.Brackets([0], [5], [1]), index, iq.Quantile(5, at=1))
    assert (result.upper, result.gap, result.at_upper) == (
        pytest.approx(upper),
        pytest.approx(0, abs=1e-7),
        None,
    )


def test_a_quantile_that_rests_on_a_sliver_is_a_limit():
    assert iq.bounds(iq.Brackets([0], [5], [1]), "theil", iq.Quantile(5, at=0.5)).at_upper is None


def test_a_mean_right_at_its_limit_is_accepted():
    table = iq.Brackets([1, 10], [10, inf], [4, 6])
    assert ends(table, "p90/p50", iq.Mean(600_004), top=1e6) == pytest.approx((1, 1))
    table = iq.Brackets([2, 5, 20], [5, 20, inf], [2, 2, 1])
    assert ends(table, "p90/p50", iq.Mean(20_000_010), top=1e8) == pytest.approx((5e6, 5e6))


@pytest.mark.parametrize("index", ["atkinson:10", "ge:-5", "ge:8", "kolm:1e-8", "kolm:20"])
def test_steep_and_flat_integrands_have_a_minimum(index):
    # The most equal way to meet the fact puts the poorest fifth at 0.1 and the rest in the middle.
    table = iq.Brackets([0, 5, 10], [5, 10, 20], [1, 1, 1])
    rows = iq.Intervals([0.1, 0.1, 5, 10], [0.1, 5, 10, 20], [0.2, 1 / 3 - 0.2, 1 / 3, 1 / 3])
    lower = ends(table, index, iq.Mean(0.1, (0, 0.2)))[0]
    assert lower == pytest.approx(ends(rows, index)[0], rel=1e-7, abs=1e-7)


def test_an_infinite_bound_that_may_not_be_sharp_says_so():
    ten_apart = iq.Linear(10, means={(0.5, 1): 1, (0, 0.5): -1})
    result = iq.bounds(iq.Brackets([0], [inf], [2]), "kolm:0.1", ten_apart, finite_sample=True)
    assert (result.lower, result.gap) == (pytest.approx(10 * np.log(np.cosh(0.5))), inf)
