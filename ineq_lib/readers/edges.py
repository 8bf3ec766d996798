"""The limits of each row, from columns of amounts or from a column of labels."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ineq_lib.arrays import Flags, Floats
from ineq_lib.errors import InputError
from ineq_lib.readers import labels
from ineq_lib.readers.cells import Column, Faults, Stored, Table, quoted, tidy
from ineq_lib.readers.codes import labelled_codes, suspected_codes
from ineq_lib.readers.decimals import MARKS, ambiguity, evident_marks
from ineq_lib.readers.headers import scale_of
from ineq_lib.readers.numbers import Numbers, is_blank, is_number, parse_number
from ineq_lib.readers.options import Options

_OPEN_TOP = re.compile(rf"\+?(inf(inity)?|∞)|open|over|above|more|no limit|{labels.AND_ABOVE}")
_OPEN_BOTTOM = re.compile(r"-(inf(inity)?|∞)|under|below|less than|up to|unter")
NONRESPONSE_REMEDY = (
    "Pass --nonresponse keep to let such units have any amount, or --nonresponse drop to leave "
    "them out."
)


@dataclass
class Edges:
    """Limits for every row of a table, where -inf and inf are ends that the row leaves open.

    Attributes:
        units: The worth of the last digit of a label, by which it may fall short of the next.
        totals, summaries: Rows that sum up the others, and so are not data.
        unknown: Rows of units that gave no amount at all.
    """

    low: Floats
    high: Floats
    units: Floats | None
    totals: Flags
    summaries: Flags
    unknown: Flags
    notes: list[str] = field(default_factory=list)


def label_decimal(table: Table, column: Column, options: Options) -> tuple[str, str]:
    """The labels' decimal mark, and their thousands mark if they have one.

    A spreadsheet rewrites numbers for its own country but leaves text alone, so labels are judged
    apart from the figures beside them.
    """
    typed = [text for text in column.distinct[0] if not isinstance(text, Stored)]
    amounts = labels.amounts_in(text for text in typed if is_number(text) or labels.is_range(text))
    evident = evident_marks("\n".join(amounts))
    marks = {mark for mark in ".," for amount in amounts if mark in amount}
    if len(evident) == 1 or not marks:
        decimal = min(evident, default=".")
    elif options.decimal and not (
        marks == {","} and table.separator == ";" and _has_dollars(typed)
    ):
        decimal = MARKS[options.decimal]
    elif marks == {","}:
        decimal = "."
    elif marks == {"."} and _points_mark_thousands(table, typed, amounts):
        decimal = ","
    else:
        row = next(row for row, text in enumerate(column.text) if re.search(r"\d\.\d", text))
        raise InputError(f"{table.row(row)}: the label {ambiguity(column.text[row], '.')}")
    return decimal, "".join(marks - {decimal})


def _has_dollars(texts: list[str]) -> bool:
    return any("$" in text or "£" in text for text in texts)


def _points_mark_thousands(table: Table, texts: list[str], amounts: list[str]) -> bool:
    """Beside "500 - 999", in euros or between semicolons, 1.000 is a thousand."""
    has_hundreds = any(re.fullmatch(r"\d{3}", amount) for amount in amounts)
    has_euros = any(re.search("€|eur", text.lower()) for text in texts)
    return has_hundreds or has_euros or table.separator == ";"


def edges_from_labels(
    table: Table, column: Column, decimal: str, options: Options, faults: Faults
) -> Edges:
    texts, places = column.distinct
    declared = set(map(tidy, options.missing or ()))
    codes = {
        label for code, label in column.meanings.items() if str(code).removesuffix(".0") in declared
    }
    parsed = np.full((len(texts), 3), np.nan)
    kinds, problems = np.full(len(texts), "", dtype=object), {}
    for place, text in enumerate(texts):
        try:
            if tidy(text) in declared or text in codes:
                kinds[place] = "unknown"
            else:
                parsed[place] = labels.parse_label(
                    text, "." if isinstance(text, Stored) else decimal
                )
        except InputError as error:
            kinds[place], problems[place] = _kind_of_row(text) or "bad", str(error)
    kind = kinds[places]
    faults.add(kind == "bad", lambda row: problems[places[row]])
    scale = scale_of(column, is_money=True)
    if np.abs(parsed[np.isfinite(parsed)]).max(initial=0) >= 1e4:  # already written out in full
        scale = 1.0
    low, high, units = scale * parsed[places].T
    totals = (kind == "total") | _totals_elsewhere(table, kind == "unknown")
    edges = Edges(low, high, units, totals, kind == "summary", (kind == "unknown") & ~totals)
    edges.notes += scale_note(column, scale)
    if options.missing is None:
        exact = np.where(low == high, low, np.nan)
        _add_code_faults(faults, column, exact, suspected_codes(low, high)[0] & (low == high))
    return edges


def _totals_elsewhere(table: Table, no_amount: Flags) -> Flags:
    """Rows with "Total" in the first column and no amount, or a last one that sums the amounts."""

    def says_total(text: str) -> bool:
        return labels.is_total(text) and "all" not in tidy(text).split()

    first = table.columns[0]
    totals = first.where(says_total, no_amount)
    totals[-1] |= says_total(first.text[-1]) and first.text.count(first.text[-1]) == 1
    return totals


def _kind_of_row(text: str) -> str:
    if labels.is_nonresponse(text) or is_blank(text):
        return "unknown"
    return "total" if labels.is_total(text) else "summary" if labels.is_summary(text) else ""


def edges_from_amounts(
    table: Table, limits: dict[str, Numbers], options: Options, faults: Faults
) -> Edges:
    """With only one of low and high, the other is NaN until the rows are in their groups."""
    first = next(iter(limits.values()))
    totals = first.column.where(labels.is_total, first.absent)
    summaries = first.column.where(labels.is_summary, first.absent)
    nowhere = np.all([numbers.absent for numbers in limits.values()], axis=0)
    totals |= _totals_elsewhere(table, nowhere)
    is_data = ~totals & ~summaries
    notes: list[str] = []
    read = {
        role: _amounts(numbers, role, is_data, options, faults, notes)
        for role, numbers in limits.items()
    }
    unknown = is_data & np.all([np.isnan(values) for values in read.values()], axis=0)
    if set(read) in ({"low"}, {"high"}):  # then an empty cell is the open end of the table
        unknown &= ~first.column.where(is_blank, unknown)
    if options.missing is None:
        _check_for_codes(limits, is_data, faults)
    if set(read) == {"value"}:
        return Edges(read["value"], read["value"].copy(), None, totals, summaries, unknown, notes)
    low, high = (
        np.where(np.isnan(read[role]), end, read[role])
        if role in read
        else np.full(len(table), np.nan)
        for role, end in (("low", -math.inf), ("high", math.inf))
    )
    if "value" in read:
        exact = np.isinf(low) & np.isinf(high) & ~np.isnan(read["value"])
        low, high = (np.where(exact, read["value"], limit) for limit in (low, high))
        notes.append(f"A row with no limits takes the amount in {limits['value'].column.name!r}.")
    return Edges(low, high, None, totals, summaries, unknown, notes)


def _amounts(
    numbers: Numbers, role: str, is_data: Flags, options: Options, faults: Faults, notes: list[str]
) -> Floats:
    """The amounts in a column: NaN where none is given, and infinite where an end is open."""
    column, values = numbers.column, numbers.values.copy()
    declared = set(map(tidy, options.missing or ()))
    values[np.isin(values, [parse_number(code).value for code in declared if _is_code(code)])] = (
        np.nan
    )

    def among_text(test: Callable[[str], object]) -> Flags:
        return column.where(lambda text: test(tidy(text)), numbers.absent & is_data)

    end, pattern = (math.inf, _OPEN_TOP) if role == "high" else (-math.inf, _OPEN_BOTTOM)
    is_open = among_text(pattern.fullmatch) & (role != "value")
    silent = among_text(
        lambda text: is_blank(text) or labels.is_nonresponse(text) or text in declared
    )
    faults.add(
        numbers.absent & is_data & ~is_open & ~silent,
        lambda row: f"{numbers.problem(row)} Correct it, or pass it to --missing if it is a code.",
    )
    faults.add(
        numbers.percent & is_data,
        lambda row: (
            f"{column.name} is {quoted(column.text[row])}. Give an amount, not a percentage."
        ),
    )
    if role == "low" and options.bottom is None:
        faults.add(
            among_text(lambda text: text.startswith("-") and pattern.fullmatch(text)),
            lambda row: (
                f"{column.name} is {quoted(column.text[row])}. Give the least possible "
                "amount with --bottom."
            ),
        )
    if role == "high" and (marked := silent & among_text(bool)).any():
        notes.append(
            f"{quoted(column.text[int(marked.argmax())])} in {column.name!r} is an open top."
        )
    values[is_open] = end
    scale = scale_of(column, is_money=True)
    notes += scale_note(column, scale)
    return values * scale


def _is_code(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d{1,15}(\.\d+)?", text))


def _check_for_codes(limits: dict[str, Numbers], is_data: Flags, faults: Faults) -> None:
    raw = {role: np.where(is_data, numbers.values, np.nan) for role, numbers in limits.items()}
    suspects = {
        role: suspected_codes(values, values)[0] for role, values in raw.items() if role == "value"
    }
    if "low" in raw and "high" in raw:
        suspects["low"], suspects["high"] = suspected_codes(raw["low"], raw["high"])
    for role, numbers in limits.items():
        suspect = suspects.get(role, False) | labelled_codes(numbers)
        _add_code_faults(faults, numbers.column, raw[role], suspect & is_data)


def _add_code_faults(faults: Faults, column: Column, values: Floats, suspect: Flags) -> None:
    def problem(row: int) -> str:
        codes = [f"{code:.0f}" for code in np.unique(values[suspect])]
        meaning = column.meanings.get(values[row])
        return (
            f"{column.name} is {values[row]:.0f}{f' ({meaning!r})' if meaning else ''}, which "
            f"looks like a survey code. Pass --missing={','.join(codes)} to say that no amount "
            "was given, or --missing none if every amount is real."
        )

    faults.add(suspect, problem)


def scale_note(column: Column, scale: float) -> list[str]:
    return [f"{column.name!r} is multiplied by {scale:,.0f}, as its header says."] * (scale != 1)
