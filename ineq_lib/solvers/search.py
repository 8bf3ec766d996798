"""Global maximisation along one line, by halving."""

import math
from collections import deque
from typing import Protocol

from ineq_lib.solvers.extreme import TARGET_GAP, allowance


class Landscape(Protocol):
    """A function of one number that can rule out whole stretches."""

    best: float  # the largest value met so far

    def may_exceed(self, start: float, end: float, level: float) -> bool:
        """Visit both ends, and say whether anything between them could pass `level`."""


def highest_level(landscape: Landscape, start: float, end: float, whole: bool = False) -> float:
    """A level that no point (or whole number) exceeds, and `landscape.best` all but reaches."""
    pending = deque([(start, end)])
    level = -math.inf
    while pending:
        start, end = pending.popleft()
        middle = (start + end) // 2 if whole else (start + end) / 2
        trial = landscape.best + allowance(landscape.best, 1e-12 if whole else TARGET_GAP)
        may_exceed = landscape.may_exceed(start, end, trial)
        if start < middle < end:
            level = max(level, trial)
            if may_exceed:
                pending += (start, middle), (middle, end)
    return max(level, landscape.best)


def peak(first: float, last: float, bulge: float) -> float:
    """The most that (1 - u) first + u last + u (1 - u) bulge reaches for u from 0 to 1."""
    if bulge <= abs(last - first):
        return max(first, last)
    return first + (last - first + bulge) ** 2 / (4 * bulge) if bulge < math.inf else bulge
