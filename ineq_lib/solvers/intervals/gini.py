"""The Gini maximum for divisible mass, by conditional gradient on the few intervals in doubt."""

import math

import numpy as np

from ineq_lib.arrays import Flags, Floats
from ineq_lib.solvers.extreme import TARGET_GAP, Extreme, Witness, allowance
from ineq_lib.solvers.intervals.gini_barrier import barrier_method
from ineq_lib.solvers.intervals.gini_box import Box, Point
from ineq_lib.solvers.intervals.grid import Grid

_LARGE = 5000  # above this many intervals, a sample settles most of them first


def maximum(grid: Grid) -> tuple[Floats, Extreme]:
    """The masses to raise, and the bound."""
    point = _solve(Box.of(grid))
    return point.raised, Extreme(point.gini + point.gap(), Witness(grid.split(point.raised)))


def _is_certified(point: Point) -> bool:
    return point.excess(allowance(point.gini))[0] <= 0


def _solve(box: Box) -> Point:
    size = box.mass.size
    if size > _LARGE:
        point, doubtful = _guess_from_sample(box)
    else:
        point = _conditional_gradient(box, steps=30)
        if _is_certified(point):
            return point
        doubtful = _nearly_tied(point, 100) | (point.raised != point.corner())
    while True:
        chosen = doubtful.nonzero()[0]
        raised = np.where(doubtful, 0.0, point.raised)
        rest = box.restricted(chosen, box.mass[chosen], box.floor + box.lift(raised))
        can_recurse = size > _LARGE and 2 * chosen.size <= size
        raised[chosen] = (_solve(rest) if can_recurse else _solve_near_ties(rest)).raised
        point = box.assess(raised)
        misplaced = (point.raised != point.corner()) & ~doubtful
        if _is_certified(point) or not misplaced.any():
            return point
        # Where the guess was far off, nearly everything is tied and nothing can be set aside.
        is_far_off = misplaced.sum() > chosen.size
        doubtful |= is_far_off | misplaced | _nearly_tied(point, 2 * chosen.size)


def _solve_near_ties(box: Box) -> Point:
    point = _conditional_gradient(box, steps=6)
    if _is_certified(point):
        return point
    return barrier_method(box) or _conditional_gradient(box, steps=400)


def _guess_from_sample(box: Box) -> tuple[Point, Flags]:
    """Solve for a sixteenth of the intervals, and place the others as that solution suggests."""
    running = box.mass.cumsum()
    count = box.mass.size // 16
    # The golden ratio varies the place in each stride, so that no pattern in the rows survives.
    ticks = (np.arange(count) + np.arange(count) * 0.6180339887498949 % 1) / count
    chosen, repeats = np.unique(running.searchsorted(ticks * running[-1]), return_counts=True)
    sample = box.restricted(chosen, repeats * running[-1] / count, box.floor)
    raised = np.zeros_like(box.mass)
    raised[chosen] = _solve(sample).raised
    guess = box.assess(raised)
    doubtful = _nearly_tied(guess, int(32 * math.sqrt(box.mass.size)))
    return Point(box, guess.corner(), guess.survival, guess.mean, guess.gini, guess.gains), doubtful


def _nearly_tied(point: Point, count: int) -> Flags:
    closeness = np.abs(point.gains) / point.box.widths
    last = min(count, closeness.size) - 1
    return np.asarray(closeness <= np.partition(closeness, last)[last])


def _conditional_gradient(box: Box, steps: int) -> Point:
    """Add the corner that the gradient favours, then find the best mixture of those in hand."""
    corners = [0.5 * box.mass]
    lifts = box.lift(corners[0])[None]
    mixture = np.ones(1)
    point = box.assess(corners[0], box.floor + lifts[0])
    for _ in range(steps):
        corner = point.corner()
        if float((corner - point.raised) @ point.gains) <= 1e-3 * TARGET_GAP * point.mean:
            break
        corners.append(corner)
        lifts = np.concatenate((lifts, box.lift(corner)[None]))
        mixture = _best_mixture(box, point, lifts, np.append(mixture, 0.0))
        if not (kept := mixture > 0).all():
            corners = [corner for corner, keep in zip(corners, kept, strict=True) if keep]
            lifts, mixture = lifts[kept], mixture[kept]
        # Written as changes to the first corner, so that masses they agree on stay exact.
        stacked = np.array(corners)
        raised = stacked[0] + mixture @ (stacked - stacked[0])
        point = box.assess(raised, box.floor + mixture @ lifts)
    return point


def _best_mixture(box: Box, point: Point, lifts: Floats, mixture: Floats) -> Floats:
    """Wolfe's method: head for the best point of the flat through the corners, dropping any hit."""
    directions = lifts - mixture @ lifts
    weighted = directions * box.gaps
    curvature = 2 * weighted @ directions.T
    shift = weighted.sum(axis=1)
    slope = (1 - point.gini) * shift - 2 * weighted @ point.survival
    active = np.arange(mixture.size)
    while active.size > 1:
        system = np.ones((active.size + 1, active.size + 1))
        system[:-1, :-1] = curvature[active[:, None], active]
        system[-1, -1] = 0.0
        sides = np.zeros((active.size + 1, 2))
        sides[:-1, 0], sides[:-1, 1], sides[-1, 0] = slope[active], shift[active], 1.0
        try:
            base, drift = np.linalg.solve(system, sides)[:-1].T
        except np.linalg.LinAlgError:
            return mixture
        # The Gini can rise by r, where gain - r x mean + r² x bend / 2 is zero.
        gain = float(base @ (sides[:-1, 0] - system[:-1, :-1] @ base / 2))
        mean, bend = point.mean + float(base @ sides[:-1, 1]), float(drift @ sides[:-1, 1])
        divisor = mean + math.sqrt(max(mean * mean - 2 * gain * bend, 0))
        target = base - (2 * gain / divisor if divisor > 0 else 0) * drift
        now = mixture[active]
        mixture = np.zeros(mixture.size)
        if target.min() >= 0:
            mixture[active] = target
            break
        reach = np.divide(now, now - target, out=np.full(now.size, np.inf), where=target < 0)
        mixture[active] = np.maximum(now + reach.min() * (target - now), 0)
        mixture[active[reach.argmin()]] = 0.0
        active = np.delete(active, reach.argmin())
    return np.asarray(mixture / mixture.sum())
