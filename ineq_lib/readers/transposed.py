"""Tables with a column for each bracket and a row for each year or area, as census sites give."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ineq_lib.readers.cells import Column, Table, some, tidy
from ineq_lib.readers.headers import words_of
from ineq_lib.readers.labels import is_nonresponse, is_range, is_summary, is_total


def upright(table: Table, by: Sequence[str]) -> tuple[Table, Sequence[str]]:
    """The same table with a row for each bracket, and the columns that then divide it."""
    across = _bracket_columns(table)
    if not across:
        return table, by
    others = [column for column in table.columns if column not in across]
    if not by and len(table) > 1 and others:
        by = [others[0].name or "row"]
        others[0] = replace(others[0], parts=(by[0],))
        table = replace(table, columns=others + across)
    keys = [table.column(name) for name in by]
    is_percent = any(re.search("percent|%", tidy(column.name)) for column in across)
    figures = [
        text for row in zip(*(column.text for column in across), strict=True) for text in row
    ]
    columns = [
        *(Column(key.parts, [text for text in key.text for _ in across]) for key in keys),
        Column(("label",), [column.parts[-1] for column in across] * len(table)),
        Column(("percent" if is_percent else "count",), figures),
    ]
    notes = [*table.notes, "Each row of the file is a table, with a column for each bracket."]
    if spare := [repr(column.name) for column in others if column not in keys and column.name]:
        notes.append(f"Columns not used: {some(spare)}.")
    lines = table.lines.repeat(len(across))
    return replace(table, columns=columns, lines=lines, notes=tuple(notes)), by


def _bracket_columns(table: Table) -> list[Column]:
    columns = [c for c in table.columns if c.parts and "margin" not in words_of(c.name)]
    places = [place for place, column in enumerate(columns) if is_range(column.parts[-1])]
    # With labels down the side, headers such as 18-24 are ages or periods.
    if len(places) < 2 or any(is_range(text) for column in columns for text in column.text[:3]):
        return []
    # A header among or after the brackets may be one that cannot be read. It must not be lost.
    return [
        column
        for place, column in enumerate(columns)
        if places[0] <= place <= places[-1]
        or is_total(column.parts[-1].rpartition("!!")[2])
        or is_nonresponse(column.parts[-1])
        or (place in (places[0] - 1, places[-1] + 1) and _has_amount(column.parts[-1]))
    ]


def _has_amount(header: str) -> bool:
    return bool(re.search(r"(?<![a-z\d])\d\d", tidy(header))) and not is_summary(header)
