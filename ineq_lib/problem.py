"""From the user's data and options to the arrays that the solvers take."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.data import LARGEST_AMOUNT, Brackets, Data, Intervals
from ineq_lib.errors import InfeasibleError, InputError
from ineq_lib.facts import Fact, as_facts
from ineq_lib.indices import Index, resolve
from ineq_lib.solvers.choose import Answer, solve
from ineq_lib.solvers.domain import NegativeValues
from ineq_lib.solvers.intervals.grid import Grid
from ineq_lib.solvers.tables.cells import BracketMean, Table
from ineq_lib.text import amount

# Beyond this, one unit's share of the ranks is lost in rounding.
MOST_UNITS = 1e10


@dataclass(frozen=True, eq=False)
class Problem:
    """Data, an index and options that have been checked against each other."""

    data: Data
    index: Index
    given: tuple[Fact, ...]
    top: float | None
    units: int | None

    @classmethod
    def of(
        cls,
        data: Data,
        index: str | Index,
        given: Fact | Iterable[Fact] | None = (),
        top: float | None = None,
        finite_sample: bool = False,
    ) -> "Problem":
        if not isinstance(data, Intervals | Brackets):
            raise InputError(
                f"The data are a {type(data).__name__}. Pass Intervals(low, high), "
                "Brackets(low, high, counts), or what ineq_lib.read gives for a file or DataFrame."
            )
        units = _whole_units(data) if finite_sample else None
        return cls(data, resolve(index), as_facts(given), _checked_top(data, top), units)

    @cached_property
    def high(self) -> Floats:
        """The upper limits, with open tops closed if a top was given."""
        data = self.data
        if self.top is None:
            return data.high
        return np.where(np.isinf(data.high), np.maximum(self.top, data.low), data.high)

    @property
    def has_bracket_means(self) -> bool:
        return isinstance(self.data, Brackets) and not np.isnan(self.data.means).all()

    @cached_property
    def arrays(self) -> Grid | Table:
        low, high, weights = self.data.low, self.high, self.data.weights
        if not weights.all():
            low, high, weights = (column[weights > 0] for column in (low, high, weights))
        if isinstance(self.data, Brackets) and (self.given or self.has_bracket_means):
            return Table(low, high, weights / weights.sum(), self.units)
        return Grid.of(low, high, weights, self.units)

    @cached_property
    def facts(self) -> tuple[Fact, ...]:
        """The bracket means, then the facts that were given."""
        data = self.data
        if not (isinstance(data, Brackets) and self.has_bracket_means):
            return self.given
        rows = data.counts.nonzero()[0]
        least, most = (
            np.clip(data.means + side * data.means_within, data.low, self.high) for side in (-1, 1)
        )
        means = (
            BracketMean(
                (least[row], most[row]),
                position,
                (float(data.low[row]), float(self.high[row])),
                source=data.origin.row(int(row)),
            )
            for position, row in enumerate(rows)
            if not math.isnan(least[row])
        )
        return (*means, *self.given)

    def solve(self) -> Answer:
        try:
            return solve(self.arrays, self.index, self.facts)
        except NegativeValues as error:
            low = np.where(self.data.weights > 0, self.data.low, np.inf)
            row = self.data.origin.row(int(low.argmin()))
            raise InputError(f"{row}: low is {amount(low.min())}, and {error}") from None


def _checked_top(data: Data, top: float | None) -> float | None:
    if top is None:
        return None
    try:
        cap = float(top)
    except (TypeError, ValueError):
        cap = math.nan
    if cap == math.inf:
        return None
    if not abs(cap) <= LARGEST_AMOUNT:
        raise InputError(
            f"top is {top!r}. Give the amount at which open tops end, or leave it out."
        )
    is_open = np.isinf(data.high) & (data.weights > 0)
    needed = np.where(is_open, data.low, -np.inf)
    data.origin.refuse_first(
        (needed > cap) & (needed == needed.max()),
        lambda i: (
            f"the open top starts at {amount(data.low[i])}, above the top of {amount(cap)}. "
            f"Give a top of at least {amount(data.low[i])}."
        ),
    )
    if isinstance(data, Brackets):
        means = data.means
        data.origin.refuse_first(
            is_open & (means - data.means_within > cap),
            lambda i: (
                f"the open bracket's mean is {amount(means[i])}, above the top of {amount(cap)}. "
                "Raise the top or leave it out."
            ),
            InfeasibleError,
        )
    return cap


def _whole_units(data: Data) -> int:
    weights, noun = data.weights, "count" if isinstance(data, Brackets) else "weight"
    if data.origin.are_percentages:
        raise InputError(
            f"{data.origin.file}: these are percentages, but finite-sample bounds place each whole "
            "unit at one value. Give numbers of units, or use the divisible bounds."
        )
    data.origin.refuse_first(
        weights != np.rint(weights),
        lambda i: (
            f"the {noun} {float(weights[i])!r} is fractional, but finite-sample bounds place each "
            f"whole unit at one value. Give whole numbers of units, or use the divisible bounds."
        ),
    )
    if weights.sum() > MOST_UNITS:
        raise InputError(
            f"The {noun}s add to {amount(weights.sum())} units, and finite-sample bounds take at "
            f"most {amount(MOST_UNITS)}. Use the divisible bounds, which contain them."
        )
    return int(weights.sum())
