import csv

import numpy as np
import pandas as pd
import pytest

from ineq_lib.exhibits.tables import _SETTABLE, latex_text, write_csv, write_latex

AWKWARD = ["[0, 9]", "*", r"\input{nowhere}", "$5 & 10% #1 a_b ^~ <|>", "£5k €2 São 東京", "a\n\nb"]


def read_back(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_text_that_a_spreadsheet_would_evaluate_is_made_inert(tmp_path, text):
    path = write_csv(pd.DataFrame({text: [text]}), tmp_path / "t.csv")
    assert read_back(path) == [[f"'{text}"], [f"'{text}"]]


def test_numbers_keep_their_sign_and_every_digit(tmp_path):
    frame = pd.DataFrame({"x": [-1 / 3, np.inf, np.nan], "n": [1, -2, 3], "t": ["-5", "a", None]})
    assert read_back(write_csv(frame, tmp_path / "t.csv"))[1:] == [
        [repr(-1 / 3), "1", "-5"],
        ["inf", "-2", "a"],
        ["", "3", ""],
    ]


def test_a_named_index_and_grouped_headings_reach_both_formats(tmp_path):
    frame = pd.DataFrame({("A", "low"): [0.5], ("A", "high"): [np.inf]}, pd.Index(["x"], name="k"))
    assert read_back(write_csv(frame, tmp_path / "t.csv"))[0] == ["k", "A low", "A high"]
    latex = write_latex(frame, tmp_path / "t.tex", "Title").read_text()
    assert r"\cmidrule(lr){2-3}" in latex
    assert r"x & 0.5000 & $\infty$ \\" in latex


def test_commands_in_text_are_escaped():
    assert latex_text(r"\input{x}") == r"\textbackslash{}input\{x\}"


def test_short_and_long_tables_of_awkward_text_compile(tmp_path, typeset):
    frames = [pd.DataFrame({"[a]_%": AWKWARD * repeats, "x": -0.25}) for repeats in (1, 20)]
    caption, notes = " ".join(AWKWARD), sorted(_SETTABLE)
    paths = [write_latex(f, tmp_path / f"{len(f)}.tex", caption, notes) for f in frames]
    assert "Output written" in typeset(paths, "booktabs,longtable")
