"""Comparisons of two samples, and the regularity diagnostics."""

import math

import numpy as np
import pytest

import ineq_lib as iq


def exact(seed, spread, n=800):
    y = np.random.default_rng(seed).lognormal(0, spread, n).round(1)
    return iq.bootstrap(iq.Intervals(y, y), n_resamples=299, rng=0)


def test_with_exact_values_a_comparison_is_the_usual_two_sample_interval():
    before, after = exact(1, 0.4), exact(2, 0.5)
    change = iq.compare(before, after)
    assert change.lower == change.upper == pytest.approx(after.lower - before.lower)
    margin = 1.96 * math.hypot(before.lower_se, after.lower_se)
    assert change.ci[1] - change.upper == pytest.approx(margin, rel=0.1)
    assert (change.sign, iq.compare(after, before).sign) == (1, -1)
    assert "independent" in str(change)


def test_one_seed_for_both_samples_does_not_shrink_the_interval():
    result = exact(1, 0.4)
    assert iq.compare(result, result).ci[1] == pytest.approx(
        1.96 * 2**0.5 * result.lower_se, rel=0.1
    )


def test_overlapping_bounds_establish_no_sign_at_any_size():
    tables = [iq.Brackets([0, 10], [10, 50], counts) for counts in ([6, 4], [7, 3])]
    before, after = (iq.bootstrap(table, n=10**8, n_resamples=49, rng=0) for table in tables)
    change = iq.compare(before, after)
    assert (change.lower, change.upper) == (after.lower - before.upper, after.upper - before.lower)
    assert change.sign == 0
    with pytest.raises(iq.InputError, match="one index"):
        iq.compare(before, iq.bootstrap(tables[0], "hoover", n=99, n_resamples=2))


def test_diagnostics_of_a_table_worked_out_by_hand():
    # The least Gini puts 45% + 35% at 10 and 20% at 20, for a mean of 12.
    checks = iq.diagnose(iq.bounds(iq.Brackets([0, 10, 20], [10, 20, 50], [45, 35, 20])))
    lower = checks.to_frame()["lower"]
    assert lower["smallest atom"] == pytest.approx(0.2)
    assert lower["separation of atoms"] == pytest.approx(10 / 12)
    assert lower["slack"] == pytest.approx(0.2)
    assert lower["exact values on an atom"] == 0
    assert math.isnan(lower["distance to cell edges"])
    # Raising the level by 0.12 / 0.35 adds 1% to the mean.
    level = 10 + 0.12 / 0.35
    rival = iq.bounds(iq.Intervals([10, level, 20], [10, level, 20], [45, 35, 20])).lower
    assert lower["gap to next-best solution"] == pytest.approx(rival - 2 / 15)
    assert "look regular" in checks.verdict


@pytest.mark.parametrize(
    ("data", "options", "warning"),
    [
        (iq.Brackets([0, 1, 3], [1, 3, 6], [2, 1, 1]), {}, "lower bound, a different solution"),
        (iq.Intervals([1, 5, 5, 9], [9, 5, 5, 9]), {}, "exact values heap"),
        (iq.Brackets([1, 10], [10, 20], [1e4, 1]), {}, "close to vanishing"),
        (iq.Brackets([5, 10], [10, 20], [1, 1], [5, 15]), {}, "facts leave no room"),
        (iq.Brackets([1, 10], [10, np.inf], [1, 1]), {}, "upper bound, it is a limit"),
        (
            iq.Brackets([1, 5, 9], [5, 9, 20], [499, 301, 200]),
            {"index": "p90/p50"},
            "about to jump",
        ),
    ],
)
def test_each_knife_edge_is_put_in_words(data, options, warning):
    assert warning in iq.diagnose(iq.bounds(data, **options)).verdict
