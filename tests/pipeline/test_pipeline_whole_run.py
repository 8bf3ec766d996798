"""One real run of run_all.py, from the raw tables to the report."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from ineq_lib.pipeline.staging import RESULTS
from ineq_lib.resources import data_raw

ROOT = Path(__file__).resolve().parents[2]


def snapshot(*folders):
    """The bytes of every file, by its path from the parent of its folder."""
    return {
        path.relative_to(folder.parent).as_posix(): path.read_bytes()
        for folder in folders
        for path in folder.rglob("*")
        if path.is_file()
    }


def results(out):
    return snapshot(out / "figures", out / "data_clean")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, raw = tmp_path_factory.mktemp("run"), snapshot(data_raw())
    command = [sys.executable, ROOT / "run_all.py", "--quick", "--out", "my results"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert "Traceback" not in run.stderr
    assert "Warning" not in run.stderr
    assert str(folder.resolve() / "my results" / "figures") in run.stdout
    assert snapshot(data_raw()) == raw
    assert [path.name for path in folder.iterdir()] == ["my results"]
    return folder / "my results"


def test_the_exhibits_are_built(out):
    made = results(out)
    for figure in ("figure2_gini", "figure3_p90_p50", "history_narrowing"):
        assert made[f"figures/{figure}.pdf"].startswith(b"%PDF")
        assert made[f"figures/{figure}.png"].startswith(b"\x89PNG")
    assert {f"figures/synthetic_table{n}.tex" for n in (1, 2, 3)} <= set(made)
    assert b"printed/facts.csv" in made["figures/report.html"]
    found = pd.read_csv(out / "figures" / "history_bounds.csv")
    assert list(found) == ["series", "year", "index", "lower", "upper"]
    assert found.loc[0, "lower"] == pytest.approx(0.361115, abs=1e-5)


def test_a_later_run_would_recognise_every_result(out):
    known = {path.relative_to(out).as_posix() for names in RESULTS for path in out.glob(names)}
    assert known == set(results(out))


def test_no_result_names_a_folder_of_this_computer(out):
    folders = [str(folder).encode() for folder in (out.parent, ROOT)]
    assert not [name for name, data in results(out).items() if any(f in data for f in folders)]


def test_the_run_is_recorded(out):
    record = json.loads((out / "build" / "run.json").read_text())
    assert record["options"] == {"quick": True, "tables": "data_raw"}
    assert len(list((out / "build" / "notebooks").glob("*.ipynb"))) == 5


def test_a_second_run_gives_the_same_bytes(out):
    first = results(out)
    command = [sys.executable, "-m", "ineq_lib", "replicate", "--quick"]
    subprocess.run(command, cwd=out, capture_output=True, check=True)
    second = results(out)
    assert set(second) == set(first)
    changed = {name for name in first if first[name] != second[name]}
    assert changed <= {"figures/report.html"}  # it gives the run time
