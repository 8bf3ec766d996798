"""Answers from slow, independent methods: enumeration, cone programs and n-variable programs."""

import json
from pathlib import Path

import pytest

import ineq_lib as iq

LINES = (Path(__file__).parents[1] / "cases" / "known_answers.jsonl").read_text().splitlines()
KINDS = {"intervals": iq.Intervals, "brackets": iq.Brackets}
FACTS = {"mean": iq.Mean, "share": iq.Share, "quantile": iq.Quantile}


@pytest.mark.parametrize("line", LINES, ids=range(len(LINES)))
def test_known_answer(line):
    case = json.loads(line)
    data = KINDS[case["data"].pop("kind")](**case["data"])
    given = [FACTS[fact.pop("fact")](**fact) for fact in case["given"]]
    result = iq.bounds(data, case["index"], given, finite_sample=case["finite_sample"])
    expected = float(case["lower"]), float(case["upper"])
    assert (result.lower, result.upper) == pytest.approx(expected, abs=1e-6, rel=1e-6)
    assert result.gap <= 1e-7 * max(1, result.upper)
