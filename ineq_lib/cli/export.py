"""The answers of `ineq bounds` as JSON, CSV, xlsx, LaTeX or a plot."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ineq_lib.cli.answers import Answer
from ineq_lib.cli.printout import assumptions, errors
from ineq_lib.exhibits.tables import write_csv, write_latex
from ineq_lib.files import replacing
from ineq_lib.text import estimates

_INTERVALS = ("lower_ci", "upper_ci", "width_ci", "set_ci")


def _record(answer: Answer) -> dict[str, Any]:
    record: dict[str, Any] = {**answer.group.key, "index": answer.index}
    if answer.bounds is None:
        return record | {"error": str(answer.error)}
    record |= {"lower": answer.bounds.lower, "upper": answer.bounds.upper}
    if answer.outer:
        record |= {"outer_lower": answer.outer.lower, "outer_upper": answer.outer.upper}
    if answer.intervals:
        record |= {name: tuple(getattr(answer.intervals, name)) for name in _INTERVALS}
    return record


def _spelt(value: Any) -> Any:
    """Neither JSON nor Excel has an infinite number."""
    if isinstance(value, tuple):
        return [_spelt(end) for end in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def as_json(answers: Sequence[Answer]) -> str:
    records = ({name: _spelt(value) for name, value in _record(a).items()} for a in answers)
    return "[\n" + ",\n".join(f"  {json.dumps(r, allow_nan=False)}" for r in records) + "\n]"


def write_table(answers: Sequence[Answer], path: str) -> None:
    import pandas as pd

    suffix = Path(path).suffix.lower()
    if suffix == ".tex":
        frame = pd.DataFrame(map(_printed_record, answers))
        write_latex(frame, path, "Bounds on inequality", [*assumptions(answers), *errors(answers)])
        return
    records = [_flat_record(answer) for answer in answers]
    names = dict.fromkeys([*answers[0].group.key, "index", "lower", "upper"])
    names |= dict.fromkeys(name for record in records for name in record)
    header = sorted(names, key=lambda name: name == "error")
    if suffix == ".csv":
        write_csv(pd.DataFrame(records, columns=header), path)
    else:
        rows = [header, *([_spelt(record.get(name)) for name in header] for record in records)]
        _write_workbook({"Bounds": rows, "Assumptions": [[s] for s in assumptions(answers)]}, path)


def _flat_record(answer: Answer) -> dict[str, Any]:
    record = _record(answer)
    for name in _INTERVALS:
        if name in record:
            record[f"{name}_low"], record[f"{name}_high"] = record.pop(name)
    return record


def _printed_record(answer: Answer) -> dict[str, Any]:
    record = {**answer.group.key, "Index": answer.index}
    if answer.bounds is None:
        return record | {"Lower": "failed", "Upper": None}
    printed = {"Lower": answer.bounds.lower, "Upper": answer.bounds.upper}
    if ci := answer.intervals:
        return record | printed | {f"{100 * ci.confidence_level:g}% CI": estimates(*ci.set_ci)}
    return record | printed


def _write_workbook(sheets: dict[str, list[list[Any]]], path: str) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                is_text = isinstance(value, str)
                cell = page.cell(
                    row, column, ILLEGAL_CHARACTERS_RE.sub("", value) if is_text else value
                )
                if is_text:  # or else a label that starts with = would be a formula
                    cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
    with replacing(path) as draft:
        book.save(draft)


def write_plot(answers: Sequence[Answer], path: str) -> None:
    """Draw one population in detail, or the bounds of several side by side."""
    from ineq_lib.plots.bounds import plot_bounds
    from ineq_lib.plots.groups import plot_groups
    from ineq_lib.plots.style import save

    solved = [(answer.group.key, answer.bounds) for answer in answers if answer.bounds]
    is_one = all(answer.group is answers[0].group for answer in answers)
    save(plot_bounds(*(result for _, result in solved)) if is_one else plot_groups(solved), path)
