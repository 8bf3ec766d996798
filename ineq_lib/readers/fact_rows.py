"""Files of facts: a published mean, share or quantile on each row."""

import math
from collections.abc import Sequence

import numpy as np

from ineq_lib.arrays import Ints
from ineq_lib.errors import InputError
from ineq_lib.facts import Fact, Mean, Quantile, Share
from ineq_lib.readers.cells import Column, Table, quoted, some, tidy
from ineq_lib.readers.decimals import read_numbers
from ineq_lib.readers.grouping import dividing_columns
from ineq_lib.readers.headers import words_of
from ineq_lib.readers.labels import is_total
from ineq_lib.readers.numbers import is_blank
from ineq_lib.readers.options import Options

_HEADERS = {
    "fact": ("fact", "facts", "statistic", "kind", "type"),
    "from": ("from", "start", "at", "rank"),
    "to": ("to", "end"),
    "value": ("value", "values", "estimate"),
    "within": ("within", "tolerance", "rounding"),
}
_KINDS = {
    "mean": "mean",
    "average": "mean",
    "share": "share",
    "quantile": "quantile",
    "percentile": "quantile",
    "median": "median",
}
FACTS_HEADER = "A file of facts has the columns fact, from, to, value and, if wanted, within."


def _is_header(text: str, role: str) -> bool:
    words = [word for word in words_of(text) if word != "percent"]
    return len(words) == 1 and words[0] in _HEADERS[role]


def facts_header(rows: list[list[str]]) -> int | None:
    for at, row in enumerate(rows):
        if all(any(_is_header(cell, role) for cell in row) for role in ("fact", "value")):
            return at
    return None


class FactRows:
    """Reads the cells of a whole file of facts once, and gives the facts of any group of rows."""

    def __init__(self, table: Table, options: Options, by: Sequence[Column]) -> None:
        self.table, self.rounded = table, options.rounded
        free = [column for column in table.columns if column not in by]
        self.columns = {role: found for role in _HEADERS if (found := _column(table, free, role))}
        if not {"fact", "value"} <= set(self.columns):
            raise InputError(f"{table.file}: it has the columns {table.headers}. {FACTS_HEADER}")
        self.spare = [c for c in free if c not in self.columns.values() and c.name]
        numeric = {
            column: "rank" if role in ("from", "to") else role
            for role, column in self.columns.items()
            if role != "fact"
        }
        self.numbers, notes = read_numbers(table, numeric, options.decimal)
        if self.spare:
            notes.append(f"Columns not used: {some(repr(column.name) for column in self.spare)}.")
        self.notes = [f"In {table.file}: {n[0].lower()}{n[1:]}" for n in (*table.notes, *notes)]
        texts, places = self.columns["fact"].distinct
        self.kinds = np.array([_KINDS.get(tidy(text).strip(".:"), "") for text in texts])[places]
        totals = [column.where(is_total, self.kinds == "") for column in table.columns]
        self.rows = (~np.any(totals, axis=0)).nonzero()[0]

    def build(self, rows: Ints) -> list[Fact]:
        facts = [self._fact(row) for row in rows.tolist()]
        subjects = [fact.subject for fact in facts]
        if by := dividing_columns(rows, subjects, self.spare):
            raise InputError(
                f"{self.table.file}: the same facts come more than once. Pass --by {by} if they "
                "are for separate populations, or else delete the repeats."
            )
        return facts

    def _fact(self, row: int) -> Fact:
        source, kind = self.table.row(row), self.kinds[row]
        if not kind:
            fact = quoted(self.columns["fact"].text[row])
            raise InputError(f"{source}: fact is {fact}. Write mean, share or quantile.")
        start, end = self._number("from", row), self._number("to", row)
        value = self._value(row, is_share=kind == "share")
        if kind in ("quantile", "median"):
            at = 0.5 if kind == "median" else start
            if at is None or {start, end} - {None, at}:
                raise InputError(
                    f"{source}: a quantile has one rank. Put it under 'from', such as 0.5 for the "
                    "median, and leave 'to' empty."
                )
            return Quantile(value, at=at, source=source)
        if kind == "mean" and start is None and end is None:
            start, end = 0.0, 1.0
        if start is None or end is None:
            raise InputError(
                f"{source}: '{'from' if start is None else 'to'}' is empty. Give both ranks of the "
                "group, such as 0.95 and 1 for the top 5%."
            )
        return (Share if kind == "share" else Mean)(value, between=(start, end), source=source)

    def _value(self, row: int, is_share: bool) -> float | tuple[float, float]:
        numbers = self.numbers[self.columns["value"]]
        value, within = self._number("value", row, is_share), self._number("within", row, is_share)
        where, text = self.table.row(row), quoted(numbers.column.text[row])
        if value is None:
            raise InputError(f"{where}: value is {text}. Give the figure, or delete the row.")
        # With debts a share can pass 1, but not by this much.
        if is_share and abs(value) > 2 and not numbers.percent[row]:
            raise InputError(
                f"{where}: the share is {text}, but shares run from 0 to 1. "
                f"Write {value / 100:g} or {value:g}%."
            )
        if within is None and self.rounded:
            within = numbers.units(np.array([row]))[0] / 2
            within /= 100 if is_share and self._is_percent("value", row) else 1
        if within is not None and within < 0:
            raise InputError(f"{where}: within is {within:g}. Give a half-width of zero or more.")
        return (value - within, value + within) if within else value

    def _is_percent(self, role: str, row: int) -> bool:
        column = self.columns[role]
        return bool(self.numbers[column].percent[row]) or "%" in column.name

    def _number(self, role: str, row: int, is_fraction: bool = True) -> float | None:
        if role not in self.columns:
            return None
        numbers = self.numbers[self.columns[role]]
        value = float(numbers.values[row])
        if math.isnan(value):
            if is_blank(numbers.column.text[row]):
                return None
            raise InputError(f"{self.table.row(row)}: {numbers.problem(row)} Correct it.")
        if numbers.percent[row] and not is_fraction:
            raise InputError(
                f"{self.table.row(row)}: {role} is {quoted(numbers.column.text[row])}. "
                "Give an amount, since only shares and ranks are percentages."
            )
        # By way of text, 11.9% is the very number that 0.119 is.
        return (
            float(f"{value / 100:.15g}") if is_fraction and self._is_percent(role, row) else value
        )


def _column(table: Table, free: list[Column], role: str) -> Column | None:
    found = [c for c in free if any(_is_header(part, role) for part in c.parts)]
    found = [column for column in found if role in map(tidy, column.parts)] or found
    if len(found) > 1:
        names = some(repr(column.name) for column in found)
        raise InputError(f"{table.file}: each of {names} may be the {role} column. Keep only one.")
    return found[0] if found else None
