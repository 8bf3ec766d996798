import csv
import shutil
import subprocess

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


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_short_and_long_tables_of_awkward_text_compile(tmp_path):
    for name, repeats in [("short", 1), ("long", 20)]:
        frame = pd.DataFrame({"[a]_%": AWKWARD * repeats, "x": -0.25})
        write_latex(frame, tmp_path / f"{name}.tex", " ".join(AWKWARD), sorted(_SETTABLE))
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}"
        r"\begin{document}\input{short}\input{long}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
