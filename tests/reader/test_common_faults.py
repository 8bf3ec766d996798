"""Inputs on which inequality tools commonly go wrong, from a file to the printed answer."""

import math

import numpy as np
import pandas as pd
import pytest

from ineq_lib import Intervals, bounds
from ineq_lib.distribution import Distribution
from ineq_lib.readers import read

INF = math.inf
WHOLE = "--finite-sample"


def brackets(counts, edges=(0, 10, 20, ""), means=None, heading="count"):
    columns = {"low": edges[:-1], "high": edges[1:], heading: counts} | (
        {"mean": means} if means else {}
    )
    return pd.DataFrame(columns).to_csv(index=False)


def exact(values):
    return "low,high\n" + "".join(f"{value},{value}\n" for value in values)


@pytest.fixture
def ends(ineq, saved):
    def run(text, *options):
        done = ineq(saved(text), "--json", *options)
        assert done.status == 0, done.err
        (record,) = done.records
        return float(record["lower"]), float(record["upper"])

    return run


@pytest.fixture
def refusal(ineq, saved):
    def run(text, *options):
        done = ineq(saved(text), *options)
        assert (done.status, done.out) == (2, "")
        return done.err

    return run


@pytest.mark.parametrize(
    ("cap", "divisible", "whole"), [(30, 0.5604, 0.56), (100, 0.7101, 0.7), (1000, 0.8875, 0.7882)]
)
def test_open_top_with_a_cap(cap, divisible, whole, ends):
    assert ends(brackets([2, 2, 1]), "--top", cap) == pytest.approx((0.1333, divisible), abs=5e-5)
    assert ends(brackets([2, 2, 1]), "--top", cap, WHOLE)[1] == pytest.approx(whole, abs=5e-5)


def test_open_top_without_a_cap(ends, ineq, saved):
    assert ends(brackets([2, 2, 1])) == pytest.approx((2 / 15, 1))
    advice = ineq(saved(brackets([2, 2, 1]))).out.partition("What would help")[2]
    assert "--mean" in advice
    assert "--top" in advice


def test_quantile_in_the_open_bracket(ineq, saved):
    records = ineq(saved(brackets([1, 1, 8])), "--index", "p90/p50", "--json").records
    assert records == [{"index": "p90/p50", "lower": 1, "upper": "inf"}]


def test_means_for_some_brackets_or_years(ends, ineq, saved):
    assert ends(brackets([4, 4, 2], means=[5, 15, 40])) == pytest.approx((0.4, 0.5))
    lower, upper = ends(brackets([4, 4, 2], means=[5, "", 40]))
    assert lower < 0.4
    assert upper > 0.5
    text = "year,low,high,count,mean\n1,0,10,1,5\n2,0,10,1,\n"
    records = ineq(saved(text), "--by", "year", "--json").records
    assert [record["upper"] for record in records] == pytest.approx([0.5, 1])


def test_empty_brackets(ends):
    assert ends(brackets([3, 0, 3, 0], (0, 10, 20, 30, ""))) == pytest.approx(
        (1 / 6, 0.5505), abs=5e-5
    )


def test_debts(ends, refusal):
    assert ends(brackets([1, 1, 1], (-5, 0, 10, 20)), WHOLE) == pytest.approx((1 / 3, 2))
    assert "mean" in refusal(exact([-6, 1, 2]))


def test_a_total_row(ends, refusal):
    table = brackets([40, 35, 25], (0, 10, 20, 30))
    assert ends(table + "Total,,100\n") == ends(table + "Total,,101\n") == ends(table)
    assert "row 5: the total is 110, but the other rows add up to 100" in refusal(
        table + "Total,,110\n"
    )


def test_percentages(ends, refusal):
    def gini(figures, heading="percent"):
        return ends(brackets(figures, heading=heading), "--top", 50)

    assert gini([33.3, 33.3, 33.3]) == pytest.approx(gini([1, 1, 1], "count"))
    assert gini([30, 70, 100]) == pytest.approx(gini([30, 40, 30], "count"))
    assert gini([0.3, 0.4, 0.3]) == pytest.approx(gini([30, 40, 30], "count"))
    assert "incomplete" in refusal(brackets([30, 30, 30], heading="percent"))
    assert "incomplete" in refusal(brackets(["30%", "30%", "30%"]))


def test_fractional_counts(ends, refusal):
    table = brackets([60.9, 38.2, 0.9])
    assert ends(table, "--top", 99) == pytest.approx(ends(brackets([609, 382, 9]), "--top", 99))
    assert "--n" in refusal(table, "--ci")
    assert "fractional" in refusal(table, WHOLE)


@pytest.mark.parametrize("options", [(), (WHOLE,)])
def test_weights_against_repeated_rows(options, ends):
    assert ends("low,high,weight\n1,1,500\n3,3,500\n", *options) == pytest.approx((0.25, 0.25))
    assert ends(exact([1, 3] * 500), *options) == pytest.approx((0.25, 0.25))


def test_labels_in_any_order(ineq, saved):
    path = saved(
        'band,n\n"$30,000+",1\n"$5,000-19,999",2\n"Under $5,000",3\n"$20,000 to $29,999",4\n'
    )
    shown = [line.split() for line in ineq(path).out.splitlines()]
    start = shown.index(["row", "from", "to", "count"])
    assert shown[start + 1 : start + 5] == [
        ["4", "0", "5,000", "3"],
        ["3", "5,000", "20,000", "2"],
        ["5", "20,000", "30,000", "4"],
        ["2", "30,000", "open", "1"],
    ]
    assert "'Under', starts at 0" in ineq(path).out
    assert read(path, bottom=1000).low[0] == 1000


def test_nil_loss_and_thousands(saved, refusal):
    text = "band,n\n£5k\u2013£10k,1\nNil,2\nLoss,3\nUnder £5k,4\n"
    table = read(saved(text), bottom=-500)
    assert table.low.tolist() == [-500, 0, 0, 5000]
    assert table.high.tolist() == [0, 0, 5000, 10000]
    assert "--bottom" in refusal(text)


def test_an_ambiguous_label(saved, refusal):
    text = "band,n\n1.000 - 1.999,1\n2.000 - 2.999,2\n"
    assert "'1.000 - 1.999' is ambiguous" in refusal(text)
    assert read(saved(text), decimal="comma").high.tolist() == [2000, 2999]
    assert read(saved(text), decimal="point").high.tolist() == [2, 2.999]


def test_a_mean_that_cannot_hold(refusal):
    message = refusal(brackets([6, 3, 1]), "--mean", 4.9)
    assert "4.9" in message
    assert "at least 5" in message


def test_a_bracket_mean_outside_its_bracket(refusal):
    message = refusal(brackets([4, 4, 2], means=[5, 21, 40]))
    assert "row 3: the mean 21 lies outside its bracket [10, 20]" in message


@pytest.mark.parametrize("options", [(), (WHOLE,)])
@pytest.mark.parametrize(
    ("values", "index", "value"),
    [
        pytest.param([1, 2, 3, 4], "gini", 0.25, id="no small-sample factor"),
        pytest.param(range(1, 101), "p55/p10", 5.5, id="rank arithmetic"),
        pytest.param([1, 4, 4, 4, 4], "top:0.2", 4 / 17, id="ties at a threshold"),
        pytest.param([0, 0, 1, 1], "theil", math.log(2), id="zeros count"),
        pytest.param([0, 0, 1, 1], "mld", INF, id="zeros give a limit"),
    ],
)
def test_exact_values(values, index, value, options, ends):
    assert ends(exact(values), "--index", index, *options) == pytest.approx((value, value))


def test_ten_tenths_reach_four_fifths_at_the_eighth(ends):
    text = "low,high,weight\n" + "".join(f"{value},{value},0.1\n" for value in range(1, 11))
    assert ends(text, "--index", "p80/p10") == (8, 8)
    assert Distribution.of(range(1, 11), [0.1] * 10).quantile(0.8) == 8


@pytest.mark.parametrize(
    "contain",
    [
        list,
        lambda values: np.array(values, dtype=np.int32),
        lambda values: np.array(values).reshape(-1, 1),
        lambda values: pd.Series(values, index=np.argsort(values)),
    ],
)
def test_containers(contain):
    low, high = ([value * 40_000_000 for value in side] for side in ([5, 1, 10], [20, 50, 10]))
    result = bounds(Intervals(contain(low), contain(high)), finite_sample=True)
    assert (result.lower, result.upper) == pytest.approx((0, 6 / 13))


def test_overlap(ends):
    assert ends("low,high\n5,20\n1,50\n10,10\n", WHOLE) == pytest.approx((0, 6 / 13))
