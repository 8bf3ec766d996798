"""Checking the counts of one group against 100% and against its total row."""

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.errors import InputError
from ineq_lib.text import amount

# However coarse the rounding, percentages that miss by more than this have lost a row.
_LARGEST_MISS = 0.05


def from_percentages(figures: Floats, unit: float, where: str, notes: list[str]) -> Floats:
    """Accept percentages or fractions, in rising order of bracket, that are whole or cumulative."""
    for whole in (100, 1):
        slack = min(figures.size * unit / 2, _LARGEST_MISS * whole) + 1e-6 * whole
        if abs(figures.sum() - whole) <= slack:
            if abs(figures.sum() - whole) > 1e-9 * whole:
                notes.append(f"The percentages add up to {amount(figures.sum())} and are rescaled.")
            return figures
    if _is_monotone(figures) and min(abs(figures.max() / whole - 1) for whole in (100, 1)) < 2e-3:
        return from_cumulative(figures, where, notes)
    fault = "the table is incomplete" if figures.sum() < 100 else "something is counted twice"
    raise InputError(
        f"{where} adds up to {amount(figures.sum())}, not 100, so {fault}. Check the rows, or "
        "head the column 'count' if it does not hold percentages."
    )


def from_cumulative(figures: Floats, where: str, notes: list[str]) -> Floats:
    if not _is_monotone(figures):
        raise InputError(
            f"{where} is cumulative, but it both rises and falls. Correct the figures."
        )
    notes.append("The figures are cumulative, so each bracket holds the step from its neighbour.")
    if figures[0] > figures[-1]:
        return -np.diff(figures, append=0)
    return np.diff(figures, prepend=0)


def _is_monotone(figures: Floats) -> bool:
    steps = np.diff(figures)
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def rounding_unit(figures: Floats, units: Floats) -> float:
    """The finest printed digit; or, if counts all end in 000, a thousand."""
    unit = float(np.nanmin(units, initial=1e15))
    while unit >= 1 and np.all(figures % (10 * unit) == 0) and figures.max() >= 1000 * unit:
        unit *= 10
    return unit


def check_total(figures: Floats, total: float, unit: float, where: str) -> None:
    slack = min((figures.size + 1) * unit / 2, max(_LARGEST_MISS * total, unit)) + 1e-9 * total
    if abs(figures.sum() - total) > slack:
        raise InputError(
            f"{where}: the total is {amount(total)}, but the other rows add up to "
            f"{amount(figures.sum())}, which rounding cannot explain. Look for a missing or "
            "mistyped row, or delete the total."
        )
