"""Numbers as people write them."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ineq_lib.arrays import Flags, Floats, Ints
from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Column, Stored, quoted, tidy

CURRENCY = (
    r"(?:(?<![a-z])(?:us|ca?|au?|nz|hk|r))?\$|[£¥\u20a0-\u20bf円元원]|(?<![a-z])(?:usd|euros?|eur"
    r"|gbp|chf|cad|aud|nzd|jpy|cny|inr|sek|nok|dkk|pln|czk|brl|mxn|zar|dollars?|pounds?|yen|yuan"
    r"|kr\.?|rs\.?|dm|zł)(?![a-z])"
)
POWERS = {
    "k": 3,
    "thousand": 3,
    "m": 6,
    "mn": 6,
    "mio": 6,
    "million": 6,
    "bn": 9,
    "billion": 9,
}
FOOTNOTE_MARK = r" ?(?:[*†‡]+|\[(?:note )?\w{1,2}\])"
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)(?:e(?P<power>[-+]?\d{1,3}))?"
    rf" ?(?P<word>{'|'.join(POWERS)})? ?(?P<percent>%)?",
    re.ASCII,
)
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})"
        rf"(?:[{mark}](\d*))?"
    )
    for mark, other in (".,", ",.")
}
_BLANK = re.compile(r"|n/?a|n\.a\.?|#n/a|nan|<na>|null|none|\.[a-z]?|\.{2,3}|-+|:|[(\[]?[xb][)\]]?")


class Printed(NamedTuple):
    """A number, the worth of its last digit, and whether a percent sign follows it."""

    value: float
    unit: float
    percent: bool = False


def parse_number(text: str, decimal: str = ".") -> Printed:
    """Read one finite number, or raise InputError.

    >>> parse_number("1.234,50 €", decimal=",")
    Printed(value=1234.5, unit=0.01, percent=False)
    """
    bare = re.sub(f"{FOOTNOTE_MARK}$", "", re.sub(CURRENCY, " ", tidy(text[:401])).strip())
    bare = re.sub(r"^\((.*)\)$", r"-\1", " ".join(bare.split()))  # an accountant's minus
    decimal = "." if isinstance(text, Stored) else decimal
    if len(text) <= 400 and (parts := _NUMBER.fullmatch(bare.strip())):
        digits = _DIGITS[decimal].fullmatch(parts["digits"])
        if digits and (digits[1] or digits[2]):
            whole, fraction = re.sub(r"\D", "", digits[1]), digits[2] or ""
            power = int(parts["power"] or 0) + POWERS.get(parts["word"], 0) - len(fraction)
            value, unit = float(f"{parts['sign']}{whole}{fraction}e{power}"), float(f"1e{power}")
            if math.isfinite(value) and math.isfinite(unit):
                return Printed(value + 0.0, unit, bool(parts["percent"]))
    raise InputError(f"{quoted(text)} is not a number.")


def is_number(text: str) -> bool:
    for decimal in ".,":
        with suppress(InputError):
            return bool(parse_number(text, decimal))
    return False


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds one of the usual signs for "no figure"."""
    return bool(_BLANK.fullmatch(tidy(text)))


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column read as numbers. `values` is NaN wherever a cell is not a finite number."""

    column: Column
    decimal: str
    values: Floats
    percent: Flags

    @classmethod
    def of(cls, column: Column, decimal: str) -> "Numbers":
        values = _plain_values(column, decimal)
        if values is not None:
            values = np.where(np.isfinite(values), values, np.nan)
            return cls(column, decimal, values, np.zeros(values.size, dtype=bool))
        texts, places = column.distinct
        parsed = np.array([_parsed(text, decimal) for text in texts]).reshape(-1, 3)[places]
        return cls(column, decimal, parsed[:, 0], parsed[:, 2] > 0)

    @property
    def absent(self) -> Flags:
        return np.isnan(self.values)

    def units(self, rows: Ints) -> Floats:
        """The worth of the last printed digit in each of these rows."""
        cells = self.column.cells
        texts = (
            Stored.of(cells[row]) if isinstance(cells, np.ndarray) else cells[row] for row in rows
        )
        return np.array([_parsed(text, self.decimal).unit for text in texts])

    def problem(self, row: int) -> str:
        """The start of a message about a cell that is not a number."""
        text = self.column.text[row]
        mark = "comma" if self.decimal == "," else "point"
        cell = f"{self.column.name or 'the unnamed column'} is {quoted(text)}"
        if math.isnan(self.values[row]) and is_number(text):
            return f"{cell}, which is not a number with a decimal {mark} (see --decimal)."
        return f"{cell}, which is not a number." if text.strip() else f"{cell}."


def _plain_values(column: Column, decimal: str) -> Floats | None:
    """Convert a column in one step, if it holds nothing but bare numbers and blanks."""
    if isinstance(column.cells, np.ndarray):
        return column.cells
    joined = "".join(column.cells)
    if joined.isascii() and "_" not in joined and (decimal == "." or "." not in joined):
        cells = column.cells if decimal == "." else [c.replace(",", ".") for c in column.cells]
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in cells])
    return None


def _parsed(text: str, decimal: str) -> Printed:
    try:
        return parse_number(text, decimal)
    except InputError:
        return Printed(math.nan, math.nan)
