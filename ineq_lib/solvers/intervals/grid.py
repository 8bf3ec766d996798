"""Intervals with equal rows merged, placed on the sorted list of their endpoints."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ineq_lib.arrays import Floats, Ints, tally
from ineq_lib.distribution import Distribution, sum_above

Means = tuple[float, float] | None  # the range of the overall mean, if facts narrow it


@dataclass(frozen=True, eq=False)
class Grid:
    """Shares of the population: `exact` at each point, and `mass` in each distinct interval.

    `low` and `high` are positions in `points`. An open top has the position `points.size`.
    `units` is the number of whole units, or None if mass is divisible.
    """

    points: Floats
    exact: Floats
    low: Ints
    high: Ints
    mass: Floats
    units: int | None = None

    @classmethod
    def of(cls, low: Floats, high: Floats, weights: Floats, units: int | None = None) -> "Grid":
        layout = Layout.of(low, high)
        return layout.grid(tally(layout.kinds, weights, layout.size), units)

    @cached_property
    def gaps(self) -> Floats:
        return self.points[1:] - self.points[:-1]

    @cached_property
    def low_values(self) -> Floats:
        return self.points[self.low]

    @cached_property
    def high_values(self) -> Floats:
        return np.concatenate((self.points, [np.inf]))[self.high]

    @cached_property
    def widths(self) -> Floats:
        return self.high_values - self.low_values

    @cached_property
    def all_low(self) -> Floats:
        """The mass at each point if every unit takes its low end."""
        return self.exact + tally(self.low, self.mass, self.points.size)

    @cached_property
    def all_high(self) -> Floats:
        """The mass at each point, and last at infinity, if every unit takes its high end."""
        masses = tally(self.high, self.mass, self.points.size + 1)
        masses[:-1] += self.exact
        return masses

    @cached_property
    def least_survival(self) -> Floats:
        return sum_above(self.all_low)

    @cached_property
    def most_survival(self) -> Floats:
        return sum_above(self.all_high)[:-1]

    @property
    def open_mass(self) -> float:
        return float(self.all_high[-1])

    @cached_property
    def least_value(self) -> float:
        return float(self.points[(self.all_low > 0).argmax()])

    @cached_property
    def least_mean(self) -> float:
        return float(self.points @ self.all_low)

    @cached_property
    def most_mean(self) -> float:
        return np.inf if self.open_mass else float(self.points @ self.all_high[:-1])

    @cached_property
    def rows(self) -> tuple[Floats, Floats, Floats]:
        """The low ends, high ends and masses of the intervals, and then of the exact values."""
        present = self.exact > 0
        return (
            np.concatenate((self.low_values, self.points[present])),
            np.concatenate((self.high_values, self.points[present])),
            np.concatenate((self.mass, self.exact[present])),
        )

    @property
    def lowest(self) -> Distribution:
        return Distribution.of_sorted(self.points, self.all_low)

    def masses(self, raised: Floats) -> Floats:
        """The mass at each point if `raised` of each closed interval takes its high end."""
        masses = tally(self.low, self.mass - raised, self.points.size)
        masses += self.exact
        np.add.at(masses, self.high, raised)
        return masses

    def split(self, raised: Floats) -> Distribution:
        return Distribution.of_sorted(self.points, self.masses(np.clip(raised, 0, self.mass)))

    def levelled(self, level: float) -> Distribution:
        """Every unit as near to `level` as its interval allows."""
        below, above = self.points.searchsorted(level), self.points.searchsorted(level, "right")
        atom = self.mass @ ((self.low < above) & (self.high >= below))
        atom += self.exact[below:above].sum()
        return Distribution.of_sorted(
            np.concatenate((self.points[:below], [level], self.points[above:])),
            np.concatenate((self.all_high[:below], [atom], self.all_low[above:])),
        )

    def fill(self, order: Ints, mean: float) -> Floats:
        """Raise closed intervals in the given order until the mean is reached."""
        if mean >= self.most_mean:
            return self.mass
        room = (self.mass * self.widths)[order]
        before = np.concatenate(([0.0], room[:-1].cumsum()))
        raised = np.empty_like(self.mass)
        raised[order] = np.clip((mean - self.least_mean - before) / room, 0, 1) * self.mass[order]
        return raised

    def any_raised(self, mean: float | None) -> Floats:
        """Raised masses that have this mean, or else lie in the middle of every interval."""
        share = 0.5 if mean is None else (mean - self.least_mean) / float(self.mass @ self.widths)
        return self.mass * min(share, 1.0)

    def with_open_tops_low(self) -> "Grid":
        low, high, mass = self.rows
        return Grid.of(low, np.where(np.isinf(high), low, high), mass, self.units)


@dataclass(frozen=True, eq=False)
class Layout:
    """The part of a grid that does not depend on the weights, so that resamples can share it.

    `kinds` numbers each row: an exact row by its point, and the distinct intervals after those.
    """

    points: Floats
    low: Ints
    high: Ints
    kinds: Ints

    @classmethod
    def of(cls, low: Floats, high: Floats) -> "Layout":
        inexact = (low != high).nonzero()[0]
        points, positions = _distinct(np.concatenate((low, high[inexact])))
        if points[-1] == np.inf:
            points = points[:-1]
        kinds, stride = positions[: low.size], points.size + 1
        pairs, numbers = _distinct(kinds[inexact] * stride + positions[low.size :])
        kinds[inexact] = points.size + numbers
        return cls(points + 0.0, *np.divmod(pairs, stride), kinds)

    @property
    def size(self) -> int:
        return self.points.size + self.low.size

    def grid(self, weights: Floats, units: int | None = None) -> Grid:
        """The grid with one weight for each kind of row."""
        shares = weights / weights.sum()
        exact, mass = shares[: self.points.size], shares[self.points.size :]
        kept = slice(None) if mass.all() else mass > 0
        return Grid(self.points, exact, self.low[kept], self.high[kept], mass[kept], units)


def _distinct(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """np.unique with its inverse, but faster on millions of values."""
    if values.size < 100_000:
        return np.unique(values, return_inverse=True)
    # A plain sort is far quicker than argsort, so each position rides in its value's last bits.
    keys, mask = values.astype(np.float64).view(np.int64), (1 << values.size.bit_length()) - 1
    np.bitwise_xor(keys, np.iinfo(np.int64).max, out=keys, where=keys < 0)
    keys &= ~mask
    keys |= np.arange(values.size)
    keys.sort()
    order = np.bitwise_and(keys, mask, out=keys)
    ordered = values[order]
    # That leaves only near-equal values out of order, which a merge sort mends in one pass.
    mended = ordered.argsort(kind="stable")
    moved = (mended != np.arange(values.size)).nonzero()[0]
    order[moved], ordered[moved] = order[mended[moved]], ordered[mended[moved]]
    is_new = np.concatenate(([True], ordered[1:] != ordered[:-1]))
    inverse = np.empty(values.size, dtype=np.intp)
    inverse[order] = np.subtract(is_new.cumsum(out=mended), 1, out=mended)
    return ordered[is_new], inverse
