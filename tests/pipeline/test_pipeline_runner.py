"""The runner's guards, tried on tiny notebooks."""

import json
import sys
from pathlib import Path

import nbformat
import pytest

from ineq_lib import InputError, resources
from ineq_lib.cli import main
from ineq_lib.pipeline import replication
from ineq_lib.pipeline.execution import NotebookError, execute
from ineq_lib.pipeline.options import Options
from ineq_lib.pipeline.parameters import declared
from ineq_lib.pipeline.staging import publish, staging

DEFAULTS = {"out": "", "wave": 9, "seed": 0, "rounded": False, "ages": ""}


def notebook(path, *cells, parameters='out = ""'):
    first = nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    book = nbformat.v4.new_notebook(metadata={"kernelspec": kernel})
    book.cells = [first, *map(nbformat.v4.new_code_cell, cells)]
    nbformat.write(book, path)
    return path


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def test_text_arrives_unchanged_in_this_python_whatever_kernel_is_installed(tmp_path, monkeypatch):
    decoy = {"argv": ["no-such-python"], "display_name": "Decoy", "language": "python"}
    fill(tmp_path, {"jupyter/kernels/python3/kernel.json": json.dumps(decoy)})
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    folder = tmp_path / "{odd} é"
    folder.mkdir()
    text = 'C:\\new {x}\n"); raise SystemExit # é'
    report = "import json, sys\nwith open('seen', 'w') as f: json.dump([out, sys.executable], f)"
    execute(notebook(folder / "a.ipynb", report), {"out": text}, folder / "done.ipynb", folder)
    assert json.loads((folder / "seen").read_text()) == [text, sys.executable]


@pytest.mark.parametrize(
    ("code", "message"),
    [("import sys; sys.exit(0)", "before its last cell"), ("import os; os._exit(1)", "died")],
)
def test_a_notebook_that_stops_quietly_has_failed(tmp_path, code, message):
    with pytest.raises(NotebookError, match=message):
        execute(notebook(tmp_path / "a.ipynb", code, "1"), {}, tmp_path / "done.ipynb", tmp_path)


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        ("raise KeyError('two\\nlines')", 1, "only failed with KeyError"),
        ("import ineq_lib; raise ineq_lib.InfeasibleError('No fit.')", 2, "No fit."),
        ("pass", 1, "without writing figures/report.html"),
    ],
)
def test_a_failure_is_one_line_and_leaves_earlier_results(
    tmp_path, monkeypatch, capfd, code, status, message
):
    write = "import os; os.mkdir(out + '/figures'); open(out + '/figures/history_a', 'w').close()"
    notebook(tmp_path / "only.ipynb", write, code)
    monkeypatch.setattr(resources, "notebooks", lambda: tmp_path)
    monkeypatch.setattr(replication, "STEPS", {"only": "figures/report.html"})
    fill(tmp_path, {"out/figures/history_a": "earlier"})
    assert main(["replicate", "--out", str(tmp_path / "out")]) == status
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line
    assert contents(tmp_path / "out" / "figures") == {"history_a": "earlier"}
    assert not list((tmp_path / "out" / "build").glob("running-*"))


def test_stale_results_are_set_aside_and_the_users_files_stay(tmp_path):
    fill(tmp_path / "figures", {"elsa_table1.csv": "old", "report.html": "old", "mine.txt": "mine"})
    with staging(tmp_path) as stage:
        fill(stage / "figures", {"report.html": "new"})
        assert publish(stage, tmp_path) == [Path("figures/elsa_table1.csv")]
    assert contents(tmp_path / "figures") == {"report.html": "new", "mine.txt": "mine"}
    assert contents(tmp_path / "build" / "earlier" / "figures") == {"elsa_table1.csv": "old"}


def test_a_file_that_cannot_be_replaced_undoes_the_whole_move(tmp_path):
    earlier = {"history_a": "old", "survey_stale": "old"}
    fill(tmp_path / "figures", earlier)
    (tmp_path / "figures" / "history_b").mkdir()
    with staging(tmp_path) as stage:
        fill(stage / "figures", {"history_a": "new", "history_b": "new"})
        with pytest.raises(InputError, match="history_b: cannot be replaced"):
            publish(stage, tmp_path)
    assert contents(tmp_path / "figures") == earlier


def test_settings_take_the_type_of_their_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = Options(settings=("seed=3", "rounded = False", "ages=a=1,b")).parameters(DEFAULTS)
    assert (values["seed"], values["rounded"], values["ages"]) == (3, False, "a=1,b")
    assert values["out"] == str(tmp_path.resolve())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"elsa": "nowhere"}, "--elsa nowhere: there is no readable folder"),
        ({"elsa": "file.zip"}, "Unzip it"),
        ({"elsa": ""}, "--elsa is empty"),
        ({"survey": "."}, "this is a folder"),
        ({"tables": "."}, "no brackets.csv or facts.csv"),
        ({"survey": "file.zip", "wave": 8}, "cannot go with --wave"),
        ({"out": "file.zip"}, "is a file"),
        ({"out": "file.zip/below"}, "cannot be written"),
        ({"out": str(resources.data_raw() / "results")}, "never writes to data_raw"),
        ({"settings": ("sed=1",)}, "Did you mean seed"),
        ({"settings": ("seed",)}, "NAME=VALUE"),
        ({"settings": ("seed=1e3",)}, "not a whole number"),
        ({"settings": ("seed=1", "seed=2")}, "given twice"),
        ({"settings": ("wave=8",)}, "use the option --wave"),
    ],
)
def test_bad_options_stop_the_run_before_it_writes(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file.zip").touch()
    with pytest.raises(InputError, match=message):
        replication.replicate(Options(**options))
    assert [path.name for path in tmp_path.iterdir()] == ["file.zip"]


def test_a_derived_value_in_the_parameters_cell_is_refused(tmp_path):
    with pytest.raises(InputError, match="plain value"):
        declared(notebook(tmp_path / "a.ipynb", parameters="a = 1\nb = a + 1"))


@pytest.mark.parametrize(
    "path", sorted(resources.notebooks().glob("*.ipynb")), ids=lambda p: p.stem
)
def test_shipped_notebooks_are_stripped_and_write_to_scratch(path):
    assert declared(path)["out"] == "../build/scratch"
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)


def test_every_option_reaches_a_notebook():
    paths = [resources.notebooks() / f"{step}.ipynb" for step in replication.STEPS]
    assert set(vars(Options())) - {"settings"} <= {name for p in paths for name in declared(p)}
