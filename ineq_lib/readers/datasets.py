"""From a table with known roles to Intervals or Brackets, one group of rows at a time."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ineq_lib.arrays import Flags, Floats, Ints
from ineq_lib.data import Brackets, Data, Intervals, Origin
from ineq_lib.errors import InfeasibleError, InputError
from ineq_lib.readers import closing, counts
from ineq_lib.readers.cells import Column, Faults, Table, quoted, some, tidy
from ineq_lib.readers.decimals import read_numbers
from ineq_lib.readers.edges import (
    NONRESPONSE_REMEDY,
    edges_from_amounts,
    edges_from_labels,
    label_decimal,
    scale_note,
)
from ineq_lib.readers.grouping import dividing_columns
from ineq_lib.readers.headers import scale_of, words_of
from ineq_lib.readers.limits import check_size
from ineq_lib.readers.numbers import is_blank
from ineq_lib.readers.options import Options
from ineq_lib.readers.roles import Roles, Series
from ineq_lib.text import counted

ROUNDED_NOTE = "Each printed mean, total, share and quantile may be off by half its last digit."
ROUNDED_HINT = "Rounding of the printed figures would explain this: pass --rounded."


class Datasets:
    """Reads the cells of a whole table once, so that each of many groups costs little."""

    def __init__(self, table: Table, roles: Roles, options: Options, taken: Sequence[Column]):
        self.table, self.roles, self.options = table, roles, options
        used, label = roles.used, roles.limits.get("label")
        self.spare = [c for c in table.columns if c not in used and c not in taken and c.name]
        decimal, grouping = label_decimal(table, label, options) if label else ("", "")
        numeric = {column: role for column, role in used.items() if column is not label}
        self.numbers, notes = read_numbers(table, numeric, options.decimal, grouping)
        self.faults = Faults(table)
        if label:
            self.edges = edges_from_labels(table, label, decimal, options, self.faults)
        else:
            limits = {role: self.numbers[column] for role, column in roles.limits.items()}
            self.edges = edges_from_amounts(table, limits, options, self.faults)
        self.notes = [*table.notes, *self._column_notes(), *notes, *self.edges.notes]
        self.notes += [ROUNDED_NOTE] * options.rounded
        self.is_counted = roles.series[0].role != "weight"

    def _column_notes(self) -> list[str]:
        used, notes = self.roles.used, []
        if len(self.roles.series) > 1:
            used = {column: role for role, column in self.roles.limits.items()}
        if renamed := [f"{c.name!r} as {role}" for c, role in used.items() if tidy(c.name) != role]:
            notes.append(f"Columns read: {some(renamed)}.")
        if self.spare:
            notes.append(f"Columns not used: {some(repr(column.name) for column in self.spare)}.")
            if not self.roles.series[0].mass:
                notes.append("Each row counts once, unless --weight-column names the weights.")
        return notes

    def build(self, rows: Ints, series: Series, notes: Sequence[str]) -> tuple[Data, Ints]:
        """The data in these rows, and the rows that they came from."""
        notes = [*self.notes, *notes]
        self.faults.refuse_first(rows)
        rows, mass = self._counted_rows(rows, series, notes)
        unknown = self.edges.unknown[rows]
        if unknown.any():
            stays = self._settle_nonresponse(rows, unknown & (mass > 0), notes)
            kept = ~unknown | (stays & (mass > 0))
            rows, mass, unknown = rows[kept], mass[kept], unknown[kept]
        if not rows.size:
            raise InputError(f"{self.table.file}: no row gives an amount. Give at least one.")
        has_means = bool(series.mean or series.total)
        kind = self.options.kind or ("brackets" if self.is_counted or has_means else "intervals")
        low, high = self._limits(rows, mass, kind == "brackets", notes)
        if kind == "intervals" or unknown.any():
            if has_means:
                raise InputError(
                    f"{self.table.file}: a mean for each row needs brackets that do not overlap. "
                    f"Pass --{'mean' if series.mean else 'total'}-column none to do without."
                )
            return Intervals(low, high, mass, origin=self._origin(rows, series, notes)), rows
        return self._brackets(rows, low, high, mass, series, notes), rows

    def _origin(self, rows: Ints, series: Series, notes: Sequence[str]) -> Origin:
        is_share = self._is_percent(rows, series)
        return Origin(self.table.file, self.table.lines[rows], tuple(notes), is_share)

    def _is_percent(self, rows: Ints, series: Series) -> bool:
        if not (series.mass and self.is_counted):
            return False
        is_headed = series.role == "percent" or (
            series.role == "cumulative" and "percent" in words_of(series.mass.name)
        )
        return is_headed or bool(self.numbers[series.mass].percent[rows].any())

    def _counted_rows(self, rows: Ints, series: Series, notes: list[str]) -> tuple[Ints, Floats]:
        """Set totals and summaries aside, and give the count or weight of each remaining row."""
        edges = self.edges
        if series.mass and series.name:
            rows = rows[~self._serve_other_columns(rows, series.mass)]
        is_total, is_summary = edges.totals[rows], edges.summaries[rows]
        if series.mass and rows.size > 2 and edges.unknown[rows[-1]] and not is_total.any():
            figures = self.numbers[series.mass].values[rows]
            is_sum = math.isclose(figures[:-1].sum(), figures[-1])
            is_total[-1] = self.is_counted and is_sum  # a total with no label
        totals, aside = rows[is_total], rows[is_total | is_summary]
        rows = rows[~is_total & ~is_summary]
        if aside.size:
            stubs = next(iter(self.roles.limits.values())).text
            names = some(dict.fromkeys(quoted(stubs[row].strip() or "Total") for row in aside))
            notes.append(f"Rows that sum up the table are not used as data: {names}.")
        if not series.mass or not rows.size:
            return rows, np.ones(rows.size)
        numbers, mass = self.numbers[series.mass], self._masses(rows, series.mass, notes)
        is_percent = self._is_percent(rows, series)
        if is_percent or series.role == "cumulative":
            self._refuse_repeats(rows)
            order = np.lexsort((edges.high[rows], edges.low[rows]))
            where = f"{self.table.file}: {series.mass.name!r}"
            if is_percent:
                unit = float(np.nanmin(numbers.units(rows), initial=1))
                mass[order] = counts.from_percentages(mass[order], unit, where, notes)
                return rows, mass
            mass[order] = counts.from_cumulative(mass[order], where, notes)
        elif totals.size and not np.isnan(stated := numbers.values[totals]).all():
            self._refuse_repeats(rows)
            unit = counts.rounding_unit(mass, numbers.units(np.append(rows[:500], totals)))
            grand = totals[np.nanargmax(stated)]
            counts.check_total(mass, numbers.values[grand], unit, self.table.row(grand))
        scale = scale_of(series.mass, is_money=False)
        notes += scale_note(series.mass, scale)
        return rows, mass if scale == 1 else np.round(mass * scale, 6)

    def _serve_other_columns(self, rows: Ints, column: Column) -> Flags:
        """Where brackets change over the years, each year leaves those of the others empty."""
        low, high = self.edges.low[rows], self.edges.high[rows]
        is_empty = np.array([not column.text[row].strip() for row in rows], dtype=bool)
        for place in is_empty.nonzero()[0]:
            is_used = ~np.isnan(self.numbers[column].values[rows])
            is_empty[place] = np.any(is_used & (low < high[place]) & (low[place] < high))
        return is_empty

    def _masses(self, rows: Ints, column: Column, notes: list[str]) -> Floats:
        numbers = self.numbers[column]
        mass = numbers.values[rows]
        for place in (~(mass >= 0)).nonzero()[0]:
            text = tidy(column.text[rows[place]])
            if text == "-" and self.is_counted:
                mass[place], note = 0, "A dash in place of a count is read as zero."
            elif text.startswith("(") and mass[place] < 0 and self.is_counted:
                mass[place], note = -mass[place], "A count in round brackets is read as it stands."
            else:
                problem = (
                    numbers.problem(rows[place])
                    if np.isnan(mass[place])
                    else f"{column.name} is {text}."
                )
                raise InputError(
                    f"{self.table.row(rows[place])}: {problem} Give a number of zero or more."
                )
            notes += [note] * (note not in notes)
        return mass

    def _settle_nonresponse(self, rows: Ints, silent: Flags, notes: list[str]) -> bool:
        """Whether units that gave no amount stay in the data."""
        choice = self.options.nonresponse or ("keep" if self.options.missing else None)
        if not silent.any():
            return False
        if choice is None:
            row, column = rows[silent.argmax()], next(iter(self.roles.limits.values()))
            raise InputError(
                f"{self.table.row(row)}: no amount is given ({column.name} is "
                f"{quoted(column.text[row])}). {NONRESPONSE_REMEDY}"
            )
        fate = (
            "kept, with no limit above" if choice == "keep" else "left out, as if missing at random"
        )
        notes.append(f"Units that gave no amount ({counted(silent.sum(), 'row')}) are {fate}.")
        return choice == "keep"

    def _limits(
        self, rows: Ints, mass: Floats, are_brackets: bool, notes: list[str]
    ) -> tuple[Floats, Floats]:
        edges, options, limits = self.edges, self.options, self.roles.limits
        low, high, unknown = edges.low[rows], edges.high[rows], edges.unknown[rows]
        if set(limits) in ({"low"}, {"high"}):
            if not are_brackets:
                lacking = "high" if "low" in limits else "low"
                raise InputError(
                    f"{self.table.file}: no {lacking} column is among {self.table.headers}. "
                    f"Name it with --{lacking}-column, or exact amounts with --value-column."
                )
            if np.isinf(high[-1]) and rows.size > 2 and math.isclose(mass[:-1].sum(), mass[-1]):
                raise InputError(
                    f"{self.table.row(rows[-1])}: this may be the open top or a total. "
                    "Give each bracket both of its limits, or write Total beside it."
                )
            low, high = closing.chain(low, high, notes)
        low, high = np.where(unknown, -math.inf, low), np.where(unknown, math.inf, high)
        if edges.units is not None:
            low, high = closing.close_gaps(low, high, edges.units[rows], notes)
        origin = Origin(self.table.file, self.table.lines[rows])
        if "low" in limits and options.bottom is None and not options.missing:
            # In a table, only the lowest bracket may leave its low empty.
            is_lowest = are_brackets & (high == high.min())
            origin.refuse_first(
                (low == -math.inf) & ~unknown & ~is_lowest,
                lambda place: (
                    f"{limits['low'].name} is {quoted(limits['low'].text[rows[place]])}. "
                    "Fill it in, or give the least possible amount with --bottom."
                ),
            )
        return closing.close_bottom(low, high, options.bottom, origin, notes), high

    def _brackets(
        self, rows: Ints, low: Floats, high: Floats, mass: Floats, series: Series, notes: list[str]
    ) -> Brackets:
        order = np.lexsort((high, low))
        if (clash := high[order][:-1] > low[order][1:]).any():
            self._refuse_repeats(rows)
        check_size(self.table.file, rows.size, "brackets")
        notes += closing.gap_notes(low[order], high[order])

        def brackets(rounded: bool) -> Brackets:
            said = list(notes)
            means, within = self._means(rows, mass, series, rounded, said)
            return Brackets(
                low, high, mass, means, means_within=within, origin=self._origin(rows, series, said)
            )

        try:
            return brackets(self.options.rounded)
        except InfeasibleError as conflict:
            try:
                brackets(rounded=True)
            except InputError:
                doubts = [note for note in notes if "--decimal" in note]
                raise InfeasibleError(" ".join([str(conflict), *doubts])) from None
            raise InfeasibleError(f"{conflict} {ROUNDED_HINT}") from None
        except InputError as error:
            if clash.any() and (np.ptp(low) == 0 or np.isinf(high).all()):
                raise InputError(
                    f"{self.table.file}: each bracket holds the one before, so the counts seem to "
                    "be cumulative. Give each bracket both of its own limits, and head the counts "
                    "'cumulative'."
                ) from None
            if clash.any() and "overlaps" in str(error):
                raise InputError(f"{str(error).removesuffix('.')} (--kind intervals).") from None
            raise

    def _refuse_repeats(self, rows: Ints) -> None:
        """Brackets that come twice are most likely those of two years or places."""
        low, high = self.edges.low[rows], self.edges.high[rows]
        brackets = list(zip(np.nan_to_num(low).tolist(), np.nan_to_num(high).tolist(), strict=True))
        if self.is_counted and (by := dividing_columns(rows, brackets, self.spare)):
            raise InputError(
                f"{self.table.file}: the same brackets come more than once. Pass --by {by} if "
                "these are separate tables. If each row is one unit, pass --count-column none; if "
                "the rows are to be pooled with those counts, --kind intervals."
            )

    def _means(
        self, rows: Ints, mass: Floats, series: Series, rounded: bool, notes: list[str]
    ) -> tuple[Floats | None, Floats | float]:
        column = series.mean or series.total
        if column is None:
            return None, 0.0
        numbers = self.numbers[column]
        for row in rows[np.isnan(numbers.values[rows]) | numbers.percent[rows]]:
            if not is_blank(column.text[row]) and not re.fullmatch(r"\W+", column.text[row]):
                raise InputError(
                    f"{self.table.row(row)}: {numbers.problem(row)} Correct it, or leave it empty."
                )
        scale = scale_of(column, is_money=True)
        notes += scale_note(column, scale)
        divisor = np.where(mass > 0, mass, np.nan) if series.total else 1.0
        within = np.nan_to_num(numbers.units(rows) * scale / 2 / divisor) if rounded else 0.0
        return numbers.values[rows] * scale / divisor, within
