"""Known results on third-party files, read in place."""

import numpy as np
import pandas as pd
import pytest

import ineq_lib as iq
from ineq_lib.indices import CATALOGUE


@pytest.mark.parametrize(
    ("name", "top", "expected"),
    [
        ("nlsy97_2017_own_wages", 500_000, (0.497814, 0.575264)),
        ("nlsy97_2017_couple_wages", 1_000_000, (0.458149, 0.612018)),
        ("nhanes2011_household_income", 200_000, (0.288769, 0.509335)),
    ],
)
def test_survey_bounds(third_party, name, top, expected):
    result = iq.bounds(
        iq.Intervals(*pd.read_csv(third_party / f"{name}.csv").T.to_numpy()), top=top
    )
    assert (result.lower, result.upper) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("year", "index", "expected"),
    [
        (1929, "gini", (0.562724, 0.568327)),
        (1971, "gini", (0.449857, 0.452566)),
        (1944, "p90/p50", (1.883336, 2.171090)),
    ],
)
def test_tax_tables(third_party, year, index, expected):
    rows = pd.read_csv(third_party / "irs" / "brackets.csv").query(f"year == {year}")
    table = iq.Brackets(
        rows.low, rows.high.fillna(np.inf), rows["count"], rows.total / rows["count"]
    )
    result = iq.bounds(table, index)
    assert (result.lower, result.upper) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("top", [None, 1_000_000])
@pytest.mark.parametrize("name", ["nlsy97_2017_couple_wages", "hinc06_2016"])
def test_every_index_answers(third_party, name, top):
    data = iq.read(third_party / f"{name}.csv")
    for index in (*CATALOGUE, "atkinson:2", "kolm:0.05", "kolm:1e-5", "p90/p10"):
        result = iq.bounds(data, index, top=top)
        assert 0 < result.lower <= result.upper
        assert result.gap <= 1e-7 * max(1, np.nan_to_num(result.upper, posinf=result.lower))
