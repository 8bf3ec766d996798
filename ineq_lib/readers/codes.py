"""Survey codes that pose as amounts, such as -8 for "don't know" or 99999996 for "refused"."""

import re

import numpy as np

from ineq_lib.arrays import Flags, Floats
from ineq_lib.readers.numbers import Numbers

_SMALL_CODES = [*range(-9, 0), -66, -77, -88, -97, -98, -99]
_LONG_CODES = [-(10**digits) + last for digits in range(3, 11) for last in (1, 2, 3)]
_NINES = [10**digits - last for digits in range(4, 13) for last in range(1, 7)]
_REPEATS = [int(digit * length) for digit in "78" for length in range(5, 11)]
_ALL_CODES = np.sort(_SMALL_CODES + _LONG_CODES + _NINES + _REPEATS).astype(np.float64)


def suspected_codes(low: Floats, high: Floats) -> tuple[Flags, Flags]:
    """Which lows and which highs look like codes, given the amounts around them."""
    amounts = np.concatenate((low, high))
    is_code = _ALL_CODES.take(_ALL_CODES.searchsorted(amounts), mode="clip") == amounts
    suspects = np.zeros((2, low.size), dtype=bool)
    rows = is_code.reshape(2, -1).any(axis=0)
    low, high = low[rows], high[rows]
    others = amounts[~is_code & np.isfinite(amounts)]
    largest = others.max(initial=0)
    # Among other small debts, or small amounts, -8 is a debt like any other.
    small_are_codes = largest >= 100 and not np.any((others < 0) & (others > -100))

    def suspect(values: Floats, is_edge: Flags) -> Flags:
        small = np.isin(values, _SMALL_CODES) & small_are_codes & ~is_edge
        long = np.isin(values, _LONG_CODES) & ~is_edge
        # 99,999 is a natural end for a bracket, unless it is far beyond every other amount.
        is_far = values > np.where(values > 9e6, 10, 100) * largest
        beyond = np.where(is_edge, is_far, (values > largest) | (values > 9e6))
        large: Flags = np.isin(values, _NINES + _REPEATS) & beyond & (largest > 0)
        return small | long | large

    is_range = low < high
    is_debt_bracket = is_range & (high < 1000) & ~np.isin(high, _SMALL_CODES)
    suspects[0, rows] = suspect(low, is_debt_bracket)
    suspects[1, rows] = suspect(high, is_range & ~np.isin(low, _NINES))
    return suspects[0], suspects[1]


def labelled_codes(numbers: Numbers) -> Flags:
    """Which cells have a Stata or SPSS value label that is not itself an amount."""
    meanings = numbers.column.meanings
    codes = [code for code, label in meanings.items() if code and not re.search(r"\d\d", label)]
    return np.isin(numbers.values, [code for code in codes if not isinstance(code, str)])
