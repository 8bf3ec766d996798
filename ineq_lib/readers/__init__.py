"""Reading users' own tables, surveys and facts, as people save them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ineq_lib.data import Data
from ineq_lib.errors import InputError
from ineq_lib.facts import Fact
from ineq_lib.readers.cells import some
from ineq_lib.readers.decimals import read_numbers
from ineq_lib.readers.grouping import group_rows
from ineq_lib.readers.groups import Group, fact_groups, joined, table_groups
from ineq_lib.readers.layout import find_table, row_naming
from ineq_lib.readers.numbers import is_blank
from ineq_lib.readers.options import Options
from ineq_lib.readers.sheets import Source, load

__all__ = ["Group", "read", "read_facts", "read_groups", "read_values"]


def read(source: Source, **options: Any) -> Data:
    """Read intervals or brackets from a CSV, TSV, xlsx, Stata or SPSS file, or a DataFrame.

    Whatever had to be assumed is listed in `.origin.notes`, and again with the bounds. No option
    is needed unless an error asks for it.

    Args:
        low_column, high_column: The headers of the limits.
        label_column: The header of labels such as "$5,000 to $9,999".
        value_column: The header of exact amounts.
        count_column, weight_column: The header of counts, percentages or weights, or "none".
        mean_column, total_column: The header of each bracket's mean or total amount, or "none".
        kind: "intervals" or "brackets". By default, rows with counts are brackets.
        bottom: Where "Under 5,000", "Loss" or an empty low starts. "Under" otherwise starts at 0.
        rounded: Whether each printed mean or total may be off by half its last digit.
        missing: Codes that stand for no amount, such as [-8, -9]; [] if all amounts are real.
        nonresponse: "keep" lets units without an amount have any; "drop" leaves them out.
        decimal: "point" or "comma", which settles what 1.000 means.
        encoding: The encoding of a text file that is not Unicode or Western European.
        sheet: The name of a worksheet.

    >>> import pandas as pd
    >>> read(pd.DataFrame({"Income": ["Under $10", "$10 to $19", "$20+"], "Number": [4, 4, 2]}))
    Brackets(3 brackets, 0 with a mean, open top)
    """
    with _in_python():
        first, *others = table_groups(source, (), (), Options.of(options))
        if others and any(group.data for group in (first, *others)):
            names = some(repr(*group.key.values()) for group in (first, *others))
            raise InputError(
                f"This holds several tables: {names}. Read them all with read_groups, or one "
                "column of counts with --count-column."
            )
        if first.data is None:
            raise first.error or AssertionError
        return first.data


def read_facts(source: Source, **options: Any) -> list[Fact]:
    """Read means, shares and quantiles from the columns fact, from, to, value and within.

    The options `rounded`, `decimal`, `encoding` and `sheet` are those of `read`.
    """
    with _in_python():
        (group,), _ = fact_groups(source, (), Options.of(options))
        if group.error:
            raise group.error
        return list(group.facts)


def read_groups(
    table: "Source | None" = None,
    facts: "Source | None" = None,
    by: Sequence[str] = (),
    *,
    keep: Sequence[str] = (),
    **options: Any,
) -> list[Group]:
    """Read a table, facts or both, and divide them by the columns named in `by`.

    A fault in the file as a whole raises InputError. A fault in one group is that group's `error`.
    The columns of a wide table are groups too, and take the name in `by` that heads no column.
    `keep` names further columns to return, such as strata. The options are those of `read`.
    """
    settings = Options.of(options)
    by = [by] if isinstance(by, str) else list(dict.fromkeys(by))
    if table is None and facts is None:
        raise InputError("There is nothing to read. Give a table, a file of facts, or both.")
    groups = [] if table is None else table_groups(table, by, keep, settings)
    if facts is None:
        return groups
    if groups:
        by, settings = list(groups[0].key), replace(settings, sheet=None)
    return joined(groups, *fact_groups(facts, by, settings), settings.bottom)


def read_values(source: Source, by: Sequence[str], column: str) -> dict[tuple[str, ...], float]:
    """Read one number for each group, such as the `gini` of each `series` and `year`."""
    headers = [*by, column]
    table = find_table(load(source), row_naming(headers), f"Give it the columns {some(headers)}.")
    figures = table.column(column)
    numbers = read_numbers(table, {figures: "value"}, None)[0][figures]
    given = (~figures.where(is_blank, numbers.absent)).nonzero()[0]
    members, _ = group_rows([table.column(name) for name in by], given, fill_down=True)
    for rows in members.values():
        if rows.size > 1:
            raise InputError(f"{table.row(rows[1])}: it repeats an earlier group. Delete one row.")
        if np.isnan(numbers.values[rows[0]]):
            raise InputError(f"{table.row(rows[0])}: {numbers.problem(rows[0])} Correct it.")
    return {key: float(numbers.values[rows[0]]) for key, rows in members.items()}


@contextmanager
def _in_python() -> Iterator[None]:
    """Messages name options as the command line does. Add what they are called here."""
    try:
        yield
    except InputError as error:
        flags = dict.fromkeys(re.findall(r"(?<![\w-])--([a-z][a-z-]+)", str(error)))
        if not flags:
            raise
        calls = {"by": "read_groups(by=...)", "facts": "read_facts(...)"}
        keywords = (calls.get(flag, f"{flag.replace('-', '_')}=...") for flag in flags)
        raise type(error)(f"{error} (In Python: {', '.join(keywords)})") from None
