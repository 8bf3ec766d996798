"""Completing the edges of one group: open bottoms, edges left unsaid and gaps between labels."""

import math

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.data import Origin
from ineq_lib.text import amount


def chain(low: Floats, high: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Where a table gives one edge of each bracket, take the other from its neighbour."""
    if np.isnan(high).all():
        notes.append("Each bracket ends where the next begins, and the last is open.")
        edges = np.append(np.unique(low), math.inf)
        return low, edges[edges.searchsorted(low, side="right")]
    notes.append("Each bracket begins where the one before it ends.")
    edges = np.append(-math.inf, np.unique(high))
    return edges[edges.searchsorted(high) - 1], high


def close_gaps(low: Floats, high: Floats, units: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Make labels meet if they miss by their last digit: 19,999 and 20,000, or 5,000 and 5,001."""
    is_range = low < high
    starts = np.append(np.unique(low[is_range]), math.inf)
    following = starts[starts.searchsorted(high)]
    with np.errstate(invalid="ignore"):
        gap = following - high

        is_near = is_range & (gap > 0) & (gap <= units * (1 + 1e-6))
        is_near &= ~np.isin(high, low[~is_range]) | np.isinf(low)
        is_round = np.round(high / np.where(is_near, gap, 1)) % 5 == 0
    rises, drops = is_near & ~is_round, is_near & is_round
    if rises.any():
        row = rises.argmax()
        notes.append(
            f"Labels close up to the next bracket: {amount(high[row])} is read as "
            f"{amount(following[row])}."
        )
    if drops.any():
        row = drops.argmax()
        notes.append(
            f"Labels start where the last bracket ends: {amount(following[row])} is read as "
            f"{amount(high[row])}."
        )
        low = low.copy()
        for start, end in set(zip(following[drops], high[drops], strict=True)):
            low[is_range & (low == start)] = end
    return low, np.where(rises, following, high)


def close_bottom(
    low: Floats, high: Floats, bottom: float | None, origin: Origin, notes: list[str]
) -> Floats:
    """Give a lower limit to rows such as "Under 5,000" and "Loss"."""
    is_open = low == -math.inf
    if not is_open.any():
        if bottom is not None:
            notes.append("No row is open below, so the bottom that was given has no effect.")
        return low
    floor = np.full(low.size, bottom or 0.0)
    if np.any(is_open & (high <= 0)):  # losses have a row of their own
        floor[(high > 0) & (high < math.inf)] = max(bottom or 0.0, 0.0)
    origin.refuse_first(
        is_open & ((high <= 0) if bottom is None else (high < floor)),
        lambda row: (
            f"this row holds amounts up to {amount(high[row])}, with no lower limit. Give the "
            f"least possible amount with --bottom; it must be below {amount(high[row])}."
        ),
    )
    if bottom is None:
        notes.append(
            "A row with no lower limit, such as 'Under', starts at 0; --bottom sets another start."
        )
    else:
        notes.append(f"The lowest row with no lower limit starts at {amount(bottom)}, as asked.")
    return np.where(is_open, floor, low)


def gap_notes(low: Floats, high: Floats) -> list[str]:
    """Point out a hole between sorted brackets, since it may be a row that was lost."""
    holes = (low[1:] - high[:-1] > 1) & (low[1:] < high[1:]) & (low[:-1] < high[:-1])
    return [
        f"No bracket covers {amount(high[row])} to {amount(low[row + 1])}, so nobody is put there."
        for row in holes.nonzero()[0][:3]
    ]
