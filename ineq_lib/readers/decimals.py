"""Deciding whether 1.000 is one or a thousand.

A cell such as 12,5 or 1,234,567 settles it, first for its column and then for the file. Without
one, the file's separator suggests a reading, which is taken only if the numbers look the part.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Column, Table, quoted
from ineq_lib.readers.numbers import Numbers

MARKS = {"point": ".", "comma": ","}
_NAMES = {mark: name for name, mark in MARKS.items()}
_OTHER = {".": ",", ",": "."}
# Each pattern starts with the mark itself, which lets it skip quickly through a long column.
_SURELY_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:\d\d?(?![\d{mark}])|\d{{4}}"  # 12.5, 1.2345
        r"|\d{3}(?:[eE][-+]?\d|\s?%)"  # 1.250e3, 1.250%
        r"|(?<=\d{4}.)\d|(?<=\D0.)\d|(?<=[-\n].)\d"  # 1234.567, 0.119, .119
        rf"|(?<=\d[{other}'\u2019 \u00a0\u202f]\d{{3}}.)\d)"  # 1,234.567
    )
    for mark, other in _OTHER.items()
}
_SURELY_GROUPING = {mark: re.compile(rf"[{mark}]\d{{2,3}}[{mark}]\d{{3}}\b") for mark in _OTHER}
_EITHER = {mark: re.compile(rf"\d+[{mark}]\d{{3}}") for mark in _OTHER}


def evident_marks(text: str) -> set[str]:
    """The decimal marks that some number in the text is sure to have."""
    text = f"\n{text}"
    return {
        mark
        for mark, other in _OTHER.items()
        if _SURELY_DECIMAL[mark].search(text) or _SURELY_GROUPING[other].search(text)
    }


def read_numbers(
    table: Table, roles: Mapping[Column, str], decimal: str | None, grouping: str = ""
) -> tuple[dict[Column, Numbers], list[str]]:
    """Read these columns as numbers, and say what was assumed.

    `grouping` is the mark that the table's labels put between thousands, if they do.
    """
    if decimal:
        return {column: Numbers.of(column, MARKS[decimal]) for column in roles}, []
    written = [_Written.of(column, role) for column, role in roles.items()]
    evident = set[str]().union(*(each.evident for each in written))
    open_ones = [each for each in written if not each.evident and each.marks]
    notes: list[str] = []
    if len(evident) == 1:
        (shared,) = evident
    elif not open_ones:
        shared = "."
    elif evident:
        raise _ambiguous(table, open_ones[0], open_ones[0].marks[0])
    else:
        shared, notes = _likely_mark(table, written, grouping)
    numbers = {}
    for each in written:
        if len(each.evident) > 1:
            raise _mixed(table, each.column)
        numbers[each.column] = Numbers.of(each.column, min(each.evident, default=shared))
    if "," in evident:
        notes.append("Numbers are read with a decimal comma.")
    return numbers, notes


@dataclass(frozen=True)
class _Written:
    """The cells of a column that were typed as text, one to a line."""

    column: Column
    role: str
    text: str
    evident: set[str]

    @classmethod
    def of(cls, column: Column, role: str) -> "_Written":
        cells = () if isinstance(column.cells, np.ndarray) else column.cells
        text = "\n".join([cell for cell in cells if type(cell) is str])
        evident = evident_marks(text)
        if role in ("percent", "rank") and not evident:  # these never reach a thousand
            evident = {mark for mark in _OTHER if _EITHER[mark].search(text)}
        return cls(column, role, text, evident)

    @property
    def marks(self) -> list[str]:
        return [mark for mark in _OTHER if mark in self.text and _EITHER[mark].search(self.text)]

    @property
    def whole_numbers(self) -> list[float]:
        cells = "\n".join(self.column.text)  # a workbook may store 926 but hold "4.138" as text
        return [float(digits) for digits in re.findall(r"(?<![\d.,])\d+(?![\d.,])", cells)]

    def is_scale_free(self, mark: str) -> bool:
        """Whether both readings give the same weights, up to a common factor."""
        is_round = all(number.endswith("000") for number in _EITHER[mark].findall(self.text))
        return self.role in ("count", "weight") and not is_round and not any(self.whole_numbers)

    def looks_grouped(self, mark: str) -> bool:
        """Decimals seldom end in a zero, or stand among whole numbers many times their size."""
        numbers = _EITHER[mark].findall(self.text)
        least = min(float(number.replace(mark, ".")) for number in numbers)
        dwarfed = 10 * least < max(self.whole_numbers, default=0) < 1000
        return any(n.endswith("0") for n in numbers) or (dwarfed and self.role != "weight")


def _likely_mark(table: Table, written: list[_Written], grouping: str) -> tuple[str, list[str]]:
    usual = "," if table.separator == ";" else "."
    mark = _OTHER[usual] if any(_OTHER[usual] in each.marks for each in written) else usual
    holders = [each for each in written if mark in each.marks]
    has_totals = any(each.role == "total" for each in written)
    decisive = [each for each in holders if has_totals or not each.is_scale_free(mark)]
    grouped = [each for each in decisive if each.looks_grouped(mark)]
    if mark == usual == ".":  # a wrong mean would leave its bracket, and a weight is often 1.000
        trusted = ("mean", "weight") if table.separator == "," else ("mean",)
        grouped = [each for each in grouped if each.role not in trusted]
    if mark == grouping or mark == table.separator:
        return _OTHER[mark], []
    # Between tabs, 1,250 is a thousand and more, unless it may be a survey weight.
    is_english = mark == "," != usual and (grouped or all(w.role != "weight" for w in decisive))
    if not decisive or (mark == usual and not grouped) or is_english:
        decimal = usual
    elif (
        mark == "." and not grouped and any(max(w.whole_numbers, default=0) > 999 for w in written)
    ):
        decimal = mark  # the file does not mark its other thousands
    else:
        raise _ambiguous(table, (grouped or decisive)[0], mark)
    example = _EITHER[mark].findall(holders[0].text)[0]
    reading = "a decimal" if decimal == mark else example.replace(mark, "")
    other = _NAMES[_OTHER[decimal]]
    return decimal, [f"{example!r} is read as {reading}; --decimal {other} reads it the other way."]


def ambiguity(text: str, mark: str) -> str:
    name, other = _NAMES[mark], _NAMES[_OTHER[mark]]
    return (
        f"{quoted(text)} is ambiguous: the {name} may mark thousands or decimals. "
        f"Pass --decimal {other} if it marks thousands, or --decimal {name} if it does not."
    )


def _ambiguous(table: Table, written: _Written, mark: str) -> InputError:
    cells = written.column.text
    row = next(row for row, cell in enumerate(cells) if _EITHER[mark].search(cell))
    return InputError(f"{table.row(row)}: {written.column.name} {ambiguity(cells[row], mark)}")


def _mixed(table: Table, column: Column) -> InputError:
    point, comma = (
        next(row for row, cell in enumerate(column.text) if mark in evident_marks(cell))
        for mark in ".,"
    )
    return InputError(
        f"{table.row(comma)}: {column.name} is {quoted(column.text[comma])}, with a decimal comma, "
        f"but row {table.lines[point]} has {quoted(column.text[point])}, with a decimal point. "
        "Write both in the same way."
    )
