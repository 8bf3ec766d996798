"""A rank-weighted index from the user's own weight function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.errors import InputError
from ineq_lib.indices.rank import RankWeighted, Weights

# Lobatto's rule samples both ends of a piece, so no jump in the weight can hide from it.
_NODES = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_NODE_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


def rank_index(name: str, weight: Callable[[Any], Any]) -> RankWeighted:
    """Define the index ∫ weight(p) Q(p) dp / mean, for use wherever an index name is accepted.

    Args:
        name: What results should call it.
        weight: The weight of the unit at rank p, from 0 (poorest) to 1. It must never fall.

    >>> from ineq_lib import Intervals, bounds
    >>> mehran = rank_index("mehran", lambda p: 1 - 3 * (1 - p) ** 2)
    >>> round(bounds(Intervals([1, 3], [1, 3]), mehran).upper, 6)
    0.375
    """
    weigh = _on_arrays(name, weight)

    def at(s: Floats) -> Floats:
        # No unit has rank 0 or 1 exactly, and a weight may be infinite or jump there.
        return weigh(np.clip(1 - s, 1e-16, 1 - 1e-15))

    knots, totals = _tabulate(name, at)

    def total(s: Floats) -> Floats:
        piece = np.clip(knots.searchsorted(s, side="right") - 1, 0, knots.size - 2)
        return totals[piece] + _integrate(at, knots[piece], s)

    return RankWeighted(str(name), Weights(at, total), recipe=(rank_index, (name, weight)))


def _on_arrays(name: str, weight: Callable[[Any], Any]) -> Callable[[Floats], Floats]:
    """Accept a function of arrays, or one of single numbers."""

    def whole(ranks: Floats) -> Floats:
        return np.asarray(weight(ranks), dtype=np.float64) + np.zeros_like(ranks)

    one_by_one = np.vectorize(lambda rank: weight(rank), otypes=[np.float64])
    for weigh in (whole, one_by_one):
        try:
            with np.errstate(all="ignore"):
                if np.isfinite(weigh(np.linspace(1e-16, 1, 101))).all():
                    return weigh
        except (TypeError, ValueError, ArithmeticError):
            continue
    raise InputError(
        f"The weight of {name!r} must be a function that gives a finite number for each rank "
        "above 0 and up to 1, such as lambda p: 2 * p - 1."
    )


def _integrate(at: Callable[[Floats], Floats], start: Floats, end: Floats) -> Floats:
    length = end - start
    return np.asarray(length * (at(start[..., None] + length[..., None] * _NODES) @ _NODE_WEIGHTS))


def _tabulate(name: str, at: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Halve the pieces of [0, 1] until each integrates to rounding error."""
    knots = np.linspace(0, 1, 1025)
    while True:
        start, end = knots[:-1], knots[1:]
        middle = (start + end) / 2
        weights = at(knots)
        size = np.abs(weights).max()
        falls = ~(np.diff(weights) <= 1e-12 * size)
        if falls.any():
            raise InputError(
                f"The weight of {name!r} falls near rank {1 - end[falls.argmax()]:.3g}. "
                "Give a weight that never falls as the rank rises."
            )
        areas = _integrate(at, start, end)
        error = areas - _integrate(at, start, middle) - _integrate(at, middle, end)
        rough = (np.abs(error) > 1e-16 * size) & (end - start > 1e-15)
        if not rough.any():
            return knots, np.concatenate(([0.0], areas.cumsum()))
        knots = np.union1d(knots, middle[rough])
