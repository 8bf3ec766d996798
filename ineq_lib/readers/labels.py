"""Bracket labels, such as "Under $5,000", "£5k-£10k" or "2 000 und mehr"."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import quoted, tidy
from ineq_lib.readers.numbers import (
    CURRENCY,
    FOOTNOTE_MARK,
    POWERS,
    Printed,
    is_number,
    parse_number,
)

_AMOUNT = (
    rf"(-?\d(?:[\d.,']*\d)?(?: \d{{3}}(?:[.,]\d+)?)*(?:e[-+]?\d+)?(?: ?(?:{'|'.join(POWERS)})\b)?)"
)
_BELOW = (
    r"(?:under|below|less than|lower than|up to(?: and including| under)?|not? (?:over|more than)"
    r"|not exceeding|at most|to under|<=?|≤|(?:bis )?unter|bis(?: zu)?|weniger als|moins de"
    r"|jusqu'à|menos de|hasta)"
)
_ABOVE = (
    r"(?:over|above|more(?: than)?|greater than|at least|exceeding|from|between|>=?|≥|über|ab|von"
    r"|mehr als|plus de|de|entre|más de)"
)
_AND_BELOW = r"(?:(?:and|or|&) (?:under|below|less|lower)|(?:oder|und) weniger|ou moins|o menos)"
AND_ABOVE = (
    r"(?:\+|plus|(?:and|or|&) (?:over|above|more|up|upwards?|higher|greater)|(?:oder|und) mehr"
    r"|(?:ou|et) plus|[oy] más)"
)
_TO = rf"(?:(?:, ?)?(?:-|to|but|and|bis|à|a|et|y)? ?{_BELOW}|-|to|through|and|à|a|et|y|~)"
_LOSS = r"(?:loss(?:es)?|negative(?: \w+)?|deficit|net loss)"
_NIL = (
    r"(?:nil|none|zero|nothing|no|without)(?: (?:[a-z]+ ){0,2}(?:income|earnings|savings|wealth))?"
)
_WITH_LOSSES = re.compile(rf",? \(?(?:or|and|including|incl\.?|includes) {_LOSS}\)?$")
_DECORATION = re.compile(
    r"^.*!!|^[. ]+(?=\D)|^(?:\d\d?[.:)]|\(?[a-z][.:)]|\(\d\d?\)) |"  # paths, indents and numbering
    rf"{CURRENCY}|{FOOTNOTE_MARK}| \(\w\)$| \d[/)]$|[.: ]+$|"
    r"\(?\b(?:(?:per|a) (?:hour|week|month|year|annum)|p\.?a\b\.?|weekly|monthly|annually)\)?"
)
_RANGES = (
    re.compile(rf"(?:{_ABOVE} ?)?{_AMOUNT} ?{_TO} ?{_AMOUNT}"),
    re.compile(rf"[\[(\]] ?{_AMOUNT} ?(?:, |;) ?{_AMOUNT} ?[\])\[]"),
)
_CUT = re.compile(r"[\[(](-?inf|[-+.\de]+), ?(inf|[-+.\de]+)[\])]")  # as R and pandas write them
_OPEN_BELOW = re.compile(rf"{_BELOW} ?{_AMOUNT}|{_AMOUNT} {_AND_BELOW}")
_OPEN_ABOVE = re.compile(rf"{_ABOVE} ?{_AMOUNT}|(?:{_ABOVE} )?{_AMOUNT} ?{AND_ABOVE}")

_TOTAL = re.compile(
    r"(?:grand |sub-?)?totals?\b[^\d]*|all(?: [^\d]*)?|sum|overall|insgesamt|gesamt|zusammen|summe"
    r"|ensemble|totale|[^\d]*\btotal"
)
_SUMMARY = re.compile(
    r"(?:median|mean|average|gini|standard error|(?:un)?weighted (?:base|sample)|base|sample size"
    r"|per capita|income per)\b.*"
)
_NONRESPONSE = re.compile(
    r"don'?t know|do not know|refus|not (?:stated|reported|known|given|available|applicable|asked)"
    r"|no (?:answer|response|reply)|non-?response|prefer not|unknown|missing|^dk$|\bangabe"
)


class Label(NamedTuple):
    """The edges of a label, where -inf and inf are open ends, and the worth of its last digit."""

    low: float
    high: float
    unit: float = 0.0


def parse_label(text: str, decimal: str = ".") -> Label:
    """Read the edges of one label, or raise InputError.

    >>> parse_label("£5k to under £10k")
    Label(low=5000.0, high=10000.0, unit=1000.0)
    >>> parse_label("unter 1.500 €", decimal=",")
    Label(low=-inf, high=1500.0, unit=1.0)
    """
    label = None
    if len(text) <= 200:
        with suppress(ValueError):
            label = _edges(text, decimal)
    if label is None:
        raise InputError(
            f"{quoted(text)} cannot be read as a bracket. Write it like 'Under 5,000', "
            "'5,000 to 9,999' or '10,000 and over'."
        )
    if label.low > label.high:
        raise InputError(f"the bracket {quoted(text)} ends below its start. Correct an edge.")
    return label


def _edges(text: str, decimal: str) -> Label | None:
    with suppress(InputError):
        exact = parse_number(text, decimal)
        return None if exact.percent else Label(exact.value, exact.value)
    words = _words(text)
    if re.match(
        r"0\d\d(?![\d,.])(?! ?- ?\d)", words
    ):  # the tail of a label that was cut at a comma
        return None
    if re.fullmatch(_NIL, words):
        return Label(0.0, 0.0)
    if re.fullmatch(rf"{_LOSS}(?: ?(?:or|and|/) ?{_NIL})?|{_NIL} ?(?:or|and|/) ?{_LOSS}", words):
        return Label(-math.inf, 0.0)
    if _WITH_LOSSES.search(words):
        rest = _edges(_WITH_LOSSES.sub("", words), decimal)
        return rest and rest._replace(low=-math.inf)
    if cut := _CUT.fullmatch(words):
        return Label(float(cut[1]), float(cut[2])) if float(cut[1]) < math.inf else None
    if end := _OPEN_BELOW.fullmatch(words):
        high = parse_number(end[1] or end[2], decimal)
        return Label(-math.inf, high.value, high.unit)
    if end := _OPEN_ABOVE.fullmatch(words):
        low = parse_number(end[1] or end[2], decimal)
        return Label(low.value, math.inf, low.unit)
    for pattern in _RANGES:
        if ends := pattern.fullmatch(words):
            low, high = _both_ends(ends[1], ends[2], decimal)
            return Label(low.value, high.value, high.unit)
    return None


def _words(text: str) -> str:
    words = re.sub(rf"-(?:{CURRENCY})", "-", tidy(text))
    return re.sub(r"\( ?\)", "", " ".join(_DECORATION.sub(" ", words).split())).strip()


def _both_ends(start: str, end: str, decimal: str) -> tuple[Printed, Printed]:
    """In "5-10k" the k serves both ends, but not in "500-1k"."""
    low, high = parse_number(start, decimal), parse_number(end, decimal)
    word = re.search(r"[a-z]+$", end)
    if word and start[-1].isdigit():
        scaled = parse_number(start + word[0], decimal)
        low = scaled if abs(low.value) < 1000 and scaled.value < high.value else low
    return low, high


@lru_cache(maxsize=4096)
def is_range(text: str) -> bool:
    """Whether a cell is a bracket label, other than a bare number."""
    for decimal in () if is_number(text) else ".,":
        with suppress(InputError):
            return bool(parse_label(text, decimal))
    return False


def amounts_in(labels: Iterable[str]) -> list[str]:
    """The amounts in some labels, as they are written."""
    words = (_words(label) for label in labels)
    return [
        found for each in words if not _CUT.fullmatch(each) for found in re.findall(_AMOUNT, each)
    ]


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(_words(text[:200]))) and not is_summary(text)


def is_summary(text: str) -> bool:
    """Whether a row is headed as a statistic of the whole table, such as its median."""
    return bool(_SUMMARY.fullmatch(_words(text[:200])))


def is_nonresponse(text: str) -> bool:
    return len(text) <= 40 and bool(_NONRESPONSE.search(tidy(text)))
