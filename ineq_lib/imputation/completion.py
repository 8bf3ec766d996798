"""Exact values apart from intervals, and the Gini of many completions at once."""

import math
import numbers
from collections.abc import Callable, Collection
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from ineq_lib.arrays import Floats, Ints
from ineq_lib.data import LARGEST_AMOUNT, Intervals
from ineq_lib.errors import InputError
from ineq_lib.text import amount, counted, listed

Seed = int | np.random.Generator | np.random.SeedSequence | None

# Completions are made in batches of about this many amounts, which fit the processor's cache.
BATCH = 50_000


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of positive weight: first the exact ones, then those to be filled in."""

    values: Floats  # the distinct exact values, rising
    value_of: Ints  # for each exact row, its place in `values`
    exact_weights: Floats
    low: Floats  # for each other row
    high: Floats
    weights: Floats

    @classmethod
    def of(cls, data: Intervals, top: float | None) -> "Rows":
        if not isinstance(data, Intervals):
            raise InputError(
                f"Imputation needs a row for each unit, not {type(data).__name__}. "
                "Pass Intervals(low, high, weights)."
            )
        high = data.high if top is None else _closed(data, top)
        weights = data.weights / data.weights.max()
        exact, rest = (data.low == high) & (weights > 0), (data.low < high) & (weights > 0)
        values, value_of = np.unique(data.low[exact], return_inverse=True)
        return cls(values, value_of, weights[exact], data.low[rest], high[rest], weights[rest])

    @property
    def mass(self) -> Floats:
        """The weight on each of `values`."""
        return np.bincount(self.value_of, self.exact_weights, self.values.size).astype(float)

    def __len__(self) -> int:
        return self.value_of.size + self.low.size

    def resample(self, rng: np.random.Generator) -> "Rows":
        """Draw as many rows with replacement. `values` is kept, so nothing is sorted again."""
        times = np.bincount(rng.integers(len(self), size=len(self)), minlength=len(self))
        exact, rest = (
            np.repeat(np.arange(t.size), t) for t in np.split(times, [self.value_of.size])
        )
        return Rows(
            self.values,
            self.value_of[exact],
            self.exact_weights[exact],
            self.low[rest],
            self.high[rest],
            self.weights[rest],
        )


def completed_ginis(rows: Rows, fill: Callable[[int], Floats], times: int) -> Floats:
    """The Gini of each of `times` completions; NaN where the mean is not finite and positive.

    `fill(k)` gives k completions, each with an amount for every interval. The Gini adds up the
    distances within the exact values, within the filled ones, and between the two, so only the
    filled ones are sorted.
    """
    mass, weight = rows.mass, rows.weights.sum()
    below = np.concatenate(([0.0], np.cumsum(mass)))
    total_below = np.concatenate(([0.0], np.cumsum(mass * rows.values)))
    within_exact = (mass * rows.values) @ (2 * below[1:] - mass - below[-1])
    equal_weights = bool(np.all(rows.weights == rows.weights[:1]))

    def ginis(filled: Floats) -> Floats:
        if equal_weights:
            y, w = np.sort(filled), rows.weights
        else:
            order = filled.argsort()
            y, w = np.take_along_axis(filled, order, axis=1), rows.weights[order]
        place = rows.values.searchsorted(y)
        to_filled = y * (2 * w.cumsum(axis=-1) - w - weight)
        to_exact = y * (2 * below - below[-1])[place] + (total_below[-1] - 2 * total_below)[place]
        distances = within_exact + np.vecdot(to_filled + to_exact, w)
        total = total_below[-1] + np.vecdot(y, w)
        gini = np.maximum(distances, 0) / (total * (below[-1] + weight))
        return np.where((total > 0) & (total < np.inf), gini, np.nan)

    step = max(1, BATCH // max(1, rows.low.size))
    with np.errstate(all="ignore"):
        return np.concatenate([ginis(fill(min(step, times - i))) for i in range(0, times, step)])


def cap_notes(data: Intervals, top: float | None) -> list[str]:
    closed = int(np.sum(np.isinf(data.high) & (data.weights > 0)))
    if top is None or not closed:
        return []
    return [f"The open top of {counted(closed, 'row')} is closed at {amount(top)}."]


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        nearest = get_close_matches(str(value).lower(), choices, n=1)
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        raise InputError(f"{name} is {value!r}. Choose {listed(map(repr, choices), 'or')}.{hint}")


def check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of {least} or more.")


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng is {rng!r}. Give a whole number of 0 or more, or a NumPy Generator."
        ) from None


def _closed(data: Intervals, top: float) -> Floats:
    if not isinstance(top, numbers.Real) or not (abs(top) < LARGEST_AMOUNT or top == math.inf):
        raise InputError(f"top is {top!r}. Give a number, or None to leave open tops open.")
    is_open = np.isinf(data.high) & (data.weights > 0)
    data.origin.refuse_first(
        is_open & (data.low > top),
        lambda i: (
            f"the open interval starts at {amount(data.low[i])}, above top ({amount(top)}). "
            f"Raise top to at least {amount(data.low[is_open].max())}."
        ),
    )
    return np.where(is_open, top, data.high)
