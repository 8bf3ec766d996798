"""A file's cells: first as a plain grid, then as named columns."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from ineq_lib.arrays import Flags, Floats, Ints
from ineq_lib.errors import InputError
from ineq_lib.text import listed

_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
)
# Raised digits are footnote marks. Left in, Unicode normalisation would make them digits.
_RAISED = re.compile(r"[\u00b2\u00b3\u00b9\u2070-\u207e\u2460-\u2473]\)?")
_DASHES = re.compile(r"[\u2010-\u2015\u2212]")


def visible(text: str) -> str:
    return _INVISIBLE.sub("", text)


def tidy(text: str) -> str:
    """Reduce the many ways of typing the same text to one, in lower case."""
    text = unicodedata.normalize("NFKC", _RAISED.sub("", visible(text))).replace("\u2019", "'")
    return " ".join(_DASHES.sub("-", text).casefold().split())


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 60 else text[:57] + "...") if text else "empty"


def some(items: Iterable[str], most: int = 6) -> str:
    items = list(items)
    return listed(items if len(items) <= most else [*items[:most], f"{len(items) - most:,} more"])


class Stored(str):
    """A number that its file holds as a number, so that its point is surely a decimal point."""

    @classmethod
    def of(cls, value: float) -> "Stored":
        return cls("" if value != value else repr(float(value) + 0.0).removesuffix(".0"))


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a text file or worksheet, as they stand.

    Attributes:
        file: How messages name it.
        rows: The text of each cell. Rows may differ in length.
        separator: What divides the cells of a text file; empty for other sources.
        first_line: The number by which the user knows the first row.
    """

    file: str
    rows: list[list[str]]
    separator: str = ""
    notes: tuple[str, ...] = ()
    first_line: int = 1


@dataclass(frozen=True, eq=False)
class _AsText(Sequence[str]):
    """Stored numbers as text, written only when they are asked for, since few ever are."""

    values: Floats
    meanings: Mapping[float, str]

    def __len__(self) -> int:
        return self.values.size

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return list(_AsText(self.values[place], self.meanings))
        value = float(self.values[place])
        return self.meanings.get(value) or Stored.of(value)


@dataclass(frozen=True, eq=False)
class Column:
    """Cells under a header, which may have several `parts`, one above the other.

    `meanings` holds the value labels of a Stata or SPSS variable.
    """

    parts: tuple[str, ...]
    cells: Sequence[str] | Floats
    meanings: Mapping[float, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return " ".join(visible(" ".join(self.parts)).split())

    @property
    def text(self) -> Sequence[str]:
        return (
            _AsText(self.cells, self.meanings) if isinstance(self.cells, np.ndarray) else self.cells
        )

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts, and which of them each row holds."""
        if isinstance(self.cells, np.ndarray):
            values, positions = np.unique(self.cells, return_inverse=True)
            return list(_AsText(values, self.meanings)), positions
        places = {text: place for place, text in enumerate(dict.fromkeys(self.cells))}
        return list(places), np.fromiter(map(places.__getitem__, self.cells), np.intp)

    def where(self, test: Callable[[str], object], among: Flags) -> Flags:
        """Which of the rows marked in `among` hold a text that passes the test."""
        rows, passes = among.nonzero()[0], np.zeros(among.size, dtype=bool)
        if rows.size:
            texts = list(map(self.text.__getitem__, rows.tolist()))
            verdicts = {text: bool(test(text)) for text in set(texts)}
            passes[rows] = [verdicts[text] for text in texts]
        return passes


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of equal length. `lines` holds the row of the file behind each row."""

    file: str
    columns: list[Column]
    lines: Ints
    separator: str = ""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return self.lines.size

    def row(self, position: int) -> str:
        return f"{self.file}, row {self.lines[position]}"

    def find(self, header: str) -> Column | None:
        """The column with this header, in any letter case."""
        wanted = tidy(header)
        found = [column for column in self.columns if tidy(column.name) == wanted] or [
            column for column in self.columns if wanted in map(tidy, column.parts)
        ]
        if len(found) > 1:
            raise InputError(
                f"{self.file}: {len(found)} columns are headed {header!r} "
                f"({some(repr(column.name) for column in found)}). Give each a header of its own."
            )
        return found[0] if found else None

    def column(self, header: str) -> Column:
        if found := self.find(header):
            return found
        names = [column.name for column in self.columns if column.name]
        nearest = get_close_matches(header, names, n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else f"It has {self.headers}."
        raise InputError(f"{self.file}: no column is headed {header!r}. {hint}")

    @property
    def headers(self) -> str:
        return some([repr(column.name) for column in self.columns if column.name] or ["none"], 12)


class Faults:
    """Rows that cannot be used. They are found for the whole file but stop only their own group."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._kinds: list[tuple[Flags, Callable[[int], str]]] = []

    def add(self, bad: Flags, problem: Callable[[int], str]) -> None:
        if bad.any():
            self._kinds.append((bad, problem))

    def refuse_first(self, rows: Ints) -> None:
        for bad, problem in self._kinds:
            if (found := rows[bad[rows]]).size:
                raise InputError(f"{self._table.row(found[0])}: {problem(int(found[0]))}")
