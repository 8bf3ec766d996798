"""A table and a file of facts, divided into the populations that they describe."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ineq_lib.data import Brackets, Data, Intervals, Origin
from ineq_lib.errors import InputError
from ineq_lib.facts import Fact
from ineq_lib.readers.datasets import ROUNDED_NOTE, Datasets
from ineq_lib.readers.fact_rows import FACTS_HEADER, FactRows, facts_header
from ineq_lib.readers.grouping import Key, group_rows, identity
from ineq_lib.readers.header_row import NO_HEADER, data_header
from ineq_lib.readers.layout import Row, find_table, row_naming
from ineq_lib.readers.options import Options
from ineq_lib.readers.roles import assign_roles
from ineq_lib.readers.sheets import Source, load
from ineq_lib.readers.transposed import upright
from ineq_lib.text import amount

_DATA_HEADER = (
    "Give it a header such as low,high,count, or name its columns with --low-column and "
    "--high-column, or --label-column, or --value-column. The shares or means of groups such as "
    "quintiles go in a file of facts, with --facts."
)


@dataclass(frozen=True)
class Group:
    """One population. If its rows cannot be used, `error` says why and `data` is None.

    `columns` holds any further columns that were asked for, with a text for each row that was used.
    """

    key: dict[str, str]
    data: Data | None = None
    facts: tuple[Fact, ...] = ()
    error: InputError | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)


def table_groups(
    source: Source, by: Sequence[str], keep: Sequence[str], options: Options
) -> list[Group]:
    named = [name for name in options.named.values() if name.lower() != "none"]

    def find_header(rows: list[Row]) -> int | None:
        guess = data_header(rows)
        told = row_naming(named)(rows) if guess in (None, NO_HEADER) else None
        return guess if told is None else told

    table = find_table(load(source, options, [*named, *by, *keep]), find_header, _DATA_HEADER)
    if not len(table):
        raise InputError(f"{table.file}: there are no rows. Give at least one.")
    if not named and table.find("fact"):  # its 'from' and 'to' would pass for limits
        raise InputError(
            f"{table.file}: this is a file of facts, not of intervals or brackets. "
            "Pass it with --facts."
        )
    if not named:
        table, by = upright(table, by)
    keys = {name: column for name in by if (column := table.find(name))}
    kept = {name: table.column(name) for name in keep}
    absent = [name for name in by if name not in keys]
    roles = assign_roles(table, options, list(keys.values()), kept.values(), bool(absent))
    if len(roles.series) > 1:  # a wide table, whose columns are one more way to group
        are_years = all(re.match(r"(1[6-9]|20)\d\d\b", each.name) for each in roles.series)
        across = absent.pop() if absent else "year" if are_years else "column"
        by = list(dict.fromkeys([*by, across + "_" * (across in keys)]))
    for name in absent:
        table.column(name)

    datasets = Datasets(table, roles, options, [*keys.values(), *kept.values()])
    everything = np.arange(len(table))
    members, notes = group_rows(list(keys.values()), everything, datasets.is_counted)
    members = {key: rows for key, rows in members.items() if not datasets.edges.totals[rows].all()}
    groups = []
    for key, rows in (members or {("",) * len(keys): everything}).items():
        for series in roles.series:
            parts = dict(zip(keys, key, strict=True))
            full_key = {name: parts.get(name, series.name) for name in by}
            try:
                data, used = datasets.build(rows, series, notes)
            except InputError as error:
                groups.append(Group(full_key, error=error))
            else:
                columns = {name: [c.text[row].strip() for row in used] for name, c in kept.items()}
                groups.append(Group(full_key, data, columns=columns))
    return groups


def fact_groups(
    source: Source, by: Sequence[str], options: Options
) -> tuple[list[Group], list[str]]:
    table = find_table(load(source, options), facts_header, FACTS_HEADER)
    keys = [table.column(name) for name in by]
    facts = FactRows(table, options, keys)
    members, notes = group_rows(keys, facts.rows, fill_down=True)
    if not members:
        raise InputError(f"{table.file}: there are no facts in it. Give at least one.")
    groups = []
    for key, rows in members.items():
        full_key = dict(zip(by, key, strict=True))
        try:
            groups.append(Group(full_key, facts=tuple(facts.build(rows))))
        except InputError as error:
            groups.append(Group(full_key, error=error))
    return groups, facts.notes + notes + [ROUNDED_NOTE] * options.rounded


def joined(
    tables: list[Group], facts: list[Group], notes: list[str], bottom: float | None
) -> list[Group]:
    """Give each table its facts. Facts without a table get one open bracket."""

    def key_of(group: Group) -> Key:
        return identity(tuple(group.key.values()))

    unmatched = {key_of(group): group for group in facts}
    groups = []
    for group in tables:
        match = unmatched.pop(key_of(group), None)
        if match is None:
            match, said = Group(group.key), ["The file of facts has none for this group."]
        else:
            said = notes
        error = group.error or match.error
        data = None if error or not group.data else _with_notes(group.data, said)
        groups.append(replace(group, data=data, facts=match.facts, error=error))
    for group in unmatched.values():
        said = [
            *notes,
            f"No table is given, so amounts may be anything from {amount(bottom or 0)} up.",
        ]
        data = Brackets([bottom or 0], [math.inf], [1], origin=Origin(notes=tuple(said)))
        groups.append(replace(group, data=None if group.error else data))
    if tables and unmatched:  # years from the two files would otherwise come in two runs
        groups.sort(key=lambda group: [part.zfill(20 * part.isdigit()) for part in key_of(group)])
    return groups


def _with_notes(data: Data, notes: list[str]) -> Data:
    if not notes:
        return data
    origin = replace(data.origin, notes=tuple(dict.fromkeys((*data.origin.notes, *notes))))
    if isinstance(data, Intervals):
        return Intervals(data.low, data.high, data.weights, origin=origin)
    return Brackets(
        data.low, data.high, data.counts, data.means, means_within=data.means_within, origin=origin
    )
