"""Which column holds what: named by the user, or recognised by its header and its cells."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Column, Table, some, tidy
from ineq_lib.readers.headers import header_of, is_figure_header, parse_header, topic_of, words_of
from ineq_lib.readers.labels import is_range
from ineq_lib.readers.numbers import Numbers, is_number
from ineq_lib.readers.options import Options

_MASSES = ("count", "percent", "cumulative")
_SAMPLE = 500  # rows that are enough to tell what a column holds
_PERIODS = {"year", "years", "period", "wave", "date", "jahr", "annee"}


@dataclass(frozen=True)
class Series:
    """The figures of one population. A wide table has several, each with a `name`."""

    name: str = ""
    mass: Column | None = None
    role: str = "weight"
    mean: Column | None = None
    total: Column | None = None


@dataclass(frozen=True)
class Roles:
    """`limits` has a label, a low, a high, a value, or a low and a high with perhaps a value."""

    limits: dict[str, Column]
    series: list[Series]

    @property
    def used(self) -> dict[Column, str]:
        roles = {column: role for role, column in self.limits.items()}
        for each in self.series:
            pairs = ((each.mass, each.role), (each.mean, "mean"), (each.total, "total"))
            roles |= {column: role for column, role in pairs if column}
        return roles


def assign_roles(
    table: Table, options: Options, by: Sequence[Column], kept: Collection[Column], is_wide: bool
) -> Roles:
    """Columns in `by` and `kept` get no role. `is_wide` says that columns are to be groups."""
    declined = {role for role, name in options.named.items() if name.lower() == "none"}
    named = {r: table.column(name) for r, name in options.named.items() if r not in declined}
    free = [c for c in table.columns if c not in (*by, *kept, *named.values())]
    limits = _limits(table, named, free)
    # A first column that runs 1, 2, 3 numbers the rows, whatever it is called.
    first = table.columns[0]
    is_serial = list(first.text[:3]) in (["0", "1", "2"], ["1", "2", "3"])
    serial = [first] if is_serial and not header_of(first).role else []
    free = [column for column in free if column not in (*limits.values(), *serial)]
    if "count" in named and "weight" in named:
        raise InputError("Name a column of counts or a column of weights, not both.")
    if "weight" in named:
        role, masses = "weight", [named["weight"]]
    elif "count" in named:
        role = header_of(named["count"]).role
        other = "percent" if "percent" in words_of(named["count"].name) else "count"
        role, masses = role if role in _MASSES else other, [named["count"]]
    elif "count" not in declined and (wide := _wide_columns(free, limits, by, is_wide)):
        role, masses = "count", wide
    else:
        role, masses = _masses(table, free, limits, by, declined)
    if set(limits) == {"value"} and "value" not in named:
        _refuse_unless_exact(table, limits["value"], role)
    topic = {word for column in limits.values() for word in topic_of(column.name)}
    free = [c for c in free if header_of(c).role not in ("mean", "total") or _is_about(c, topic)]
    if not masses:
        is_table = _is_bracket_table(limits, by)
        found = _headed(free, "mean") if is_table and "mean" not in declined else []
        return Roles(limits, [_uncounted(table, named, found, "count" in declined)])
    free = [column for column in free if column not in masses]
    series = []
    for mass, name in zip(masses, _series_names(masses), strict=True):
        mean, total = (
            named.get(kind)
            or (None if kind in declined else _beside(table, mass, name, kind, free))
            for kind in ("mean", "total")
        )
        uses_total = ("total" in named or not mean) and (role == "count" or "total" in named)
        series.append(Series(name, mass, role, *((None, total) if uses_total else (mean, None))))
    return Roles(limits, series)


def _is_about(column: Column, topic: set[str]) -> bool:
    """Beside brackets of income, a mean of wealth or of tax is not the bracket's mean."""
    own = topic_of(column.name)
    return own <= topic if topic else not own or not own <= {"tax", "size"}


def _uncounted(
    table: Table, named: dict[str, Column], means: list[Column], are_equal: bool
) -> Series:
    """Rows with no counts stand for one unit each, but beside means that must be meant."""
    mean = named.get("mean") or (_only(table, means, "mean") if means else None)
    if (column := mean or named.get("total")) and not (are_equal and mean):
        raise InputError(
            f"{table.file}: {column.name!r} needs the number of units in each bracket. Name that "
            "with --count-column; or, for the means of equal groups such as deciles, pass "
            "--count-column none."
        )
    return Series(mean=mean)


def _limits(table: Table, named: dict[str, Column], free: list[Column]) -> dict[str, Column]:
    limits = {r: column for r, column in named.items() if r in ("label", "low", "high", "value")}
    if "label" in limits and len(limits) > 1:
        raise InputError("Name a column of labels or columns of amounts, not both.")
    if limits and not {"low", "high"} & set(limits):
        return limits
    labels = [] if limits else [column for column in free if _holds_labels(column)]
    free = [column for column in free if column not in labels]
    lows, highs = (_headed(free, role) for role in ("low", "high"))
    for role, mine, theirs in (("low", lows, highs), ("high", highs, lows)):
        # "Lower Saxony" is no limit, but "sav_lo" is one if "sav_hi" stands beside it.
        partners = {header_of(c).rest for c in [*theirs, *limits.values()] if not labels}
        found = [c for c in mine if not header_of(c).rest] or [
            c for c in mine if header_of(c).rest in partners
        ]
        if role not in limits and found:
            limits[role] = _only(table, found, role)
    if labels and len(limits) < 2:
        money = [c for c in labels if header_of(c).role in ("value", "total")]
        return {"label": _only(table, money or labels, "label")}
    if not limits and (pair := _under_one_heading(table, free)):
        return pair
    values = [column for column in _headed(free, "value") if _holds_numbers(column)]
    if not limits and values:
        return {"value": _only(table, values, "value")}
    if not limits:
        raise InputError(
            f"{table.file}: none of its columns ({table.headers}) seems to hold amounts. "
            "Name them with --low-column and --high-column, or --label-column, or --value-column."
        )
    if len(values) == 1 and "value" not in limits and len(limits) == 2:
        low, high = (Numbers.of(limits[role], ".").absent for role in ("low", "high"))
        if (low & high & ~Numbers.of(values[0], ".").absent).any():
            limits["value"] = values[0]  # some gave an amount, and the others a range
    return limits


def _under_one_heading(table: Table, free: list[Column]) -> dict[str, Column]:
    """Both limits may stand below a merged "Income range", perhaps with "to" between them."""
    for low in _headed(free, "value") + _headed(free, "label"):
        following = table.columns[table.columns.index(low) + 1 :]
        highs = list(filter(_holds_numbers, takewhile(lambda c: not c.name, following)))
        if len(highs) == 1 and _holds_numbers(low):
            return {"low": low, "high": highs[0]}
    return {}


def _masses(
    table: Table,
    free: list[Column],
    limits: dict[str, Column],
    by: Sequence[Column],
    declined: set[str],
) -> tuple[str, list[Column]]:
    weights = [] if "weight" in declined else _headed(free, "weight")
    for role in () if "count" in declined else _MASSES:
        found = _headed(free, role)
        if any(header_of(column).rest for column in found) and not _is_bracket_table(limits, by):
            found = [column for column in found if not header_of(column).rest]  # not "n_children"
        plain = [column for column in found if tidy(column.name) == "count"]
        found = plain or list(filter(_holds_numbers, found)) or found
        if found and weights:
            raise InputError(
                f"{table.file}: either {found[0].name!r} or {weights[0].name!r} may say how many "
                "units a row stands for. Name one with --count-column or --weight-column."
            )
        if found:
            return role, found
    if weights:
        return "weight", [_only(table, weights, "weight")]
    unnamed = _unnamed_figures(free)
    doubtful = [c for c in free if is_figure_header(c.name) and _holds_numbers(c)]
    if declined & {"count", "weight"} or not (unnamed + doubtful and _is_bracket_table(limits, by)):
        return "weight", []
    if not unnamed:
        raise InputError(
            f"{table.file}: the rows are brackets, but no column is clearly their number of units. "
            f"If {doubtful[0].name!r} is, name it with --count-column; if none is, pass 'none'."
        )
    return "count", unnamed


def _unnamed_figures(free: list[Column]) -> list[Column]:
    return [
        column
        for column in free
        if header_of(column).role in ("", "total", "low", "high")
        and _holds_numbers(column)
        and not set(words_of(column.name)) <= _PERIODS
    ]


def _wide_columns(
    free: list[Column], limits: dict[str, Column], by: Sequence[Column], is_asked: bool
) -> list[Column]:
    """Beside years or areas, "NO" is Norway and "All households" is one more population."""
    unnamed = _unnamed_figures(free)
    areas = [c for c in free if re.fullmatch("[A-Z]{2}", c.name) and _holds_numbers(c)]
    counts = [c for c in _headed(free, "count") if set(words_of(c.name)) & {"all", "total"}]
    wide = [c for c in free if c in unnamed + areas + (counts if is_asked else [])]
    has_others = any(header_of(c).role in (*_MASSES, "weight") for c in free if c not in wide)
    return wide if len(unnamed) > 1 and not has_others and _is_bracket_table(limits, by) else []


def _is_bracket_table(limits: dict[str, Column], by: Sequence[Column]) -> bool:
    """Whether the rows run through a set of brackets, as a survey's answers would not."""
    if "value" in limits:
        return False
    rows = list(zip(*(column.text[:_SAMPLE] for column in (*by, *limits.values())), strict=True))
    repeats = Counter(row[len(by) :] for row in rows if row[: len(by)] == rows[0][: len(by)])
    if max(repeats.values()) - min(repeats.values()) > (len(rows) == _SAMPLE):
        return False
    if len(limits) == 1:
        return True
    low, high = (Numbers.of(Column((), cells), ".").values for cells in zip(*repeats, strict=True))
    order = np.argsort(low)
    gaps = low[order][1:] - high[order][:-1]
    return bool(np.any(low != high) and not np.any((gaps < 0) | (gaps > 1)))


def _refuse_unless_exact(table: Table, column: Column, role: str) -> None:
    if role != "weight" and tidy(column.name) not in ("value", "amount"):
        raise InputError(
            f"{table.file}: {column.name!r} may hold exact amounts, or one edge of each bracket. "
            "Say which, by naming it with --value-column, --low-column or --high-column."
        )
    texts = set(column.text[:_SAMPLE])
    are_small = all(re.fullmatch(r"\s*(-?\d\d?)?\s*", text) for text in texts)
    if are_small and len(texts) <= min(40, len(table) / 3):
        raise InputError(
            f"{table.file}: {column.name!r} seems to hold the numbers of brackets, not amounts. "
            "Replace them by labels or limits, or name it with --value-column if they are amounts."
        )


def _series_names(masses: list[Column]) -> list[str]:
    """What tells the columns of a wide table apart: 2019, of "Number 2019"."""
    if len(masses) == 1:
        return [""]
    names = [column.name.replace("_", " ").split() for column in masses]
    shared = set.intersection(*map(set, names))
    is_filler = {word for word in shared if not parse_header(word).rest}
    return [
        " ".join(word for word in name if word not in is_filler) or column.name
        for name, column in zip(names, masses, strict=True)
    ]


def _beside(table: Table, mass: Column, name: str, role: str, free: list[Column]) -> Column | None:
    """The column of means or totals that belongs with a column of counts."""
    own = set(words_of(name)) | set(words_of(mass.name))
    found = [column for column in _headed(free, role) if header_of(column).rest <= own]
    if role == "total" and not found:
        amounts = (c for c in _headed(free, "value") if "amount" in words_of(c.name))
        found = [column for column in amounts if not header_of(column).rest]
    if name:
        wanted = set(words_of(name))
        found = [column for column in found if wanted <= set(words_of(column.name))]
        return min(found, key=lambda column: len(words_of(column.name)), default=None)
    if len(found) > 1 and len(mass.parts) > 1:
        found = [column for column in found if column.parts[0] == mass.parts[0]] or found
    return _only(table, found, role) if found else None


def _only(table: Table, found: list[Column], role: str) -> Column:
    found = [column for column in found if tidy(column.name) == role] or found
    if len(found) > 1:
        raise InputError(
            f"{table.file}: each of {some(repr(column.name) for column in found)} may be the "
            f"{role} column. Name one with --{role}-column."
        )
    return found[0]


def _headed(columns: list[Column], role: str) -> list[Column]:
    return [column for column in columns if header_of(column).role == role]


def _sample(column: Column) -> list[str]:
    return [text for text in dict.fromkeys(column.text[:_SAMPLE]) if text.strip()]


def _holds_numbers(column: Column) -> bool:
    return isinstance(column.cells, np.ndarray) or any(map(is_number, _sample(column)[:20]))


def _holds_labels(column: Column) -> bool:
    words = set(words_of(column.name))
    if words & {"age", "alter"} or (words and words <= _PERIODS):
        return False
    if isinstance(column.cells, np.ndarray):  # then every code must have a value label
        codes = column.cells[~np.isnan(column.cells)] if column.meanings else [np.nan]
        if not set(np.unique(codes).tolist()) <= set(column.meanings):
            return False
    texts = _sample(column)
    ranges = [text for text in texts if any(map(str.isdigit, text)) and is_range(text)]
    if not ranges or (header_of(column).role in ("low", "high") and 2 * len(ranges) < len(texts)):
        return False
    return 2 * (len(ranges) + sum(map(is_number, texts))) >= min(len(texts), 4)
