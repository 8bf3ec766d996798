"""Finding the two bracket variables of an amount, whose names are not known in advance.

Content decides which pairs are possible. Names and labels choose among them, and only where
one pair is at least as convincing as every other on every count.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from os.path import commonprefix

import numpy as np

from ineq_lib.arrays import Flags, Floats
from ineq_lib.errors import InputError
from ineq_lib.readers.elsa.brackets import (
    MOST_CUT_POINTS,
    STRAY_SHARE,
    Limits,
    interpret,
    looks_like_code,
)
from ineq_lib.readers.elsa.download import Download
from ineq_lib.readers.elsa.spec import Component
from ineq_lib.text import amount, counted, listed

NEIGHBOURS = 30
SHARED_LETTERS = 4
MOST_LISTED = 8
_LOWER, _UPPER = r"l|lo|low|lower|min|minimum", r"u|h|up|hi|upp|high|upper|max|maximum"


@dataclass(frozen=True, eq=False)
class Pair:
    lower: str
    upper: str
    limits: Limits

    def __str__(self) -> str:
        return f"{self.lower} and {self.upper}"


def find_pair(download: Download, part: Component, unsure: Flags, others: Flags) -> Pair:
    """Choose the pair filled for the `unsure` rows, which gave no amount, but not the `others`."""
    near = _shortlist(download, part.amount)
    pairs = _possible_pairs(download, part, near, unsure, others)
    if not pairs:
        pairs = _possible_pairs(download, part, download.core.names, unsure, others)
    widest = max((pair.limits.share_answered for pair in pairs), default=0)
    evidence = {pair: _evidence(download, part, pair, widest) for pair in pairs}
    best = [
        pair for pair in pairs if not any(evidence[pair] < rival for rival in evidence.values())
    ]
    if len(best) == 1 and _convincing(best[0], evidence[best[0]]):
        return best[0]
    raise InputError(
        _undecided(
            download, part, sorted(best, key=lambda pair: -len(evidence[pair])), int(unsure.sum())
        )
    )


def only_where_unsure(column: Floats, unsure: Flags, others: Flags) -> bool:
    """Whether a column is filled, but for a few strays, only where the amount was not given."""
    filled = column > 0
    return bool(np.sum(filled & others) <= STRAY_SHARE * np.sum(filled & unsure))


def _shortlist(download: Download, name: str) -> list[str]:
    """The columns worth reading first, out of several thousand."""
    core = download.core
    place = core.names.index(name) if name in core.labels else 0
    return [
        other
        for position, other in enumerate(core.names)
        if abs(position - place) <= NEIGHBOURS
        or other.startswith(name[: SHARED_LETTERS - 1])
        or name in core.labels[other].lower()
    ]


def _possible_pairs(
    download: Download, part: Component, names: Sequence[str], unsure: Flags, others: Flags
) -> list[Pair]:
    columns = {}
    for name, column in download.scan(names):
        values = np.unique(column[unsure & (column >= 0)])
        # Steps of the questioning (1, 3, 5) and outcome codes (97 to 99) stand beside the limits.
        small = values.size > 0 and 0 < values[-1] < 100
        if (
            name != part.amount
            and 0 < values.size <= 3 * MOST_CUT_POINTS
            and not small
            and only_where_unsure(column, unsure, others)
        ):
            columns[name] = column[unsure]
    pairs = []
    for lower, upper in permutations(columns, 2):
        if np.any(columns[upper] > 0) and _could_be_lower(columns[lower], columns[upper]):
            limits = interpret(columns[lower], columns[upper], part)
            if limits is not None:
                pairs.append(Pair(lower, upper, limits))
    return pairs


def _could_be_lower(lower: Floats, upper: Floats) -> bool:
    """A lower limit is given wherever an upper one is, unless it is left blank for zero."""
    filled = lower[lower > 0]
    if filled.size and (looks_like_code(filled.max()) and not np.any(lower == 0)):
        return False
    return bool(np.any((lower >= 0) & (lower < upper)))


def _evidence(download: Download, part: Component, pair: Pair, widest: float) -> set[str]:
    names, labels = download.core.names, download.core.labels
    both = (pair.lower, pair.upper)
    cuts = set(pair.limits.cuts)
    tests = {
        "name": len(commonprefix([part.amount, *both])) >= min(SHARED_LETTERS, len(part.amount)),
        "label": all(
            re.search(rf"\b{re.escape(part.amount)}\b", labels[name].lower()) for name in both
        ),
        "twins": _twins(*both) or _twins(labels[pair.lower].lower(), labels[pair.upper].lower()),
        "beside": part.amount in labels
        and all(abs(names.index(name) - names.index(part.amount)) <= NEIGHBOURS for name in both),
        "cuts": bool(cuts) and cuts <= set(part.cut_points),
        "coverage": pair.limits.share_answered >= 0.8 * widest,
    }
    return {test for test, passed in tests.items() if passed}


def _twins(lower: str, upper: str) -> bool:
    """Whether two names or labels differ only as "lower" does from "upper"."""
    return any(
        re.fullmatch(
            f"{re.escape(lower[:start])}(?:{_UPPER}){re.escape(lower[start + len(word) :])}", upper
        )
        for word in _LOWER.split("|")
        for start in range(len(lower))
        if lower.startswith(word, start)
    )


def _convincing(pair: Pair, evidence: set[str]) -> bool:
    """Guard against a pair that wins only because the true one is absent.

    Those who withhold one amount often withhold the next, so another amount's brackets can pass
    the test of content, though they leave most of the unsure without an answer.
    """
    answered = pair.limits.share_answered
    tied_to_amount = bool(evidence & {"name", "label"})
    if not pair.limits.cuts:
        return tied_to_amount and "twins" in evidence
    if tied_to_amount or {"twins", "cuts"} <= evidence:
        return answered >= 0.2
    return {"twins", "beside"} <= evidence and answered >= 0.5


def _undecided(download: Download, part: Component, pairs: list[Pair], unsure: int) -> str:
    def option(lower: str, upper: str) -> str:
        return download.spec.remedy({f"{part.key}.lower": lower, f"{part.key}.upper": upper})

    without = (
        "To do without these brackets, at the price of wider bounds, add "
        f"{download.spec.remedy({f'{part.key}.brackets': 'false'})}"
    )
    if not pairs:
        return (
            f"No pair of variables looks like the brackets of {part.amount} ({part.key}), which "
            f"{counted(unsure, 'respondent')} did not give. Look them up in the data dictionary "
            f"and add {option('NAME', 'NAME')}\n{without}"
        )
    lines = [
        f"The brackets of {part.amount} ({part.key}) are ambiguous. Check the data dictionary, "
        "and add the option under the right candidate:"
    ]
    for pair in pairs[:MOST_LISTED]:
        cuts = listed(map(amount, pair.limits.cuts)) if pair.limits.cuts else "none"
        lines.append(
            f"  {download.describe(pair.lower)} and {download.describe(pair.upper)}: cut points "
            f"{cuts}; a bracket for {pair.limits.share_answered:.0%} of those who gave no amount\n"
            f"    {option(pair.lower, pair.upper)}"
        )
    return "\n".join([*lines, without])
