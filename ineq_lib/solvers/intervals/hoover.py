"""The maximum of the Hoover index.

The index is the largest excess of a top group's share over its size. Given that size, or given
the mean, a sort finds the best completion. Interpolating the sort's dual prices then bounds
every size or mean between two that were tried.
"""

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.indices import Index
from ineq_lib.solvers.extreme import Extreme, Witness
from ineq_lib.solvers.intervals.grid import Grid, Means
from ineq_lib.solvers.search import highest_level, peak


def maximum(grid: Grid, index: Index, means: Means) -> Extreme:
    search = _ByMean(grid, index) if means else _BySize(grid, index)
    start, end = means or (0, grid.units or 1)
    bound = highest_level(search, start, end, whole=bool(grid.units))
    return Extreme(bound, Witness(grid.split(search.raised)))


class _Search:
    def __init__(self, grid: Grid, index: Index) -> None:
        self.grid, self.index = grid, index
        self.best, self.raised = -1.0, np.zeros(grid.mass.size)
        self.low, self.high, self.mass = grid.rows

    def try_out(self, raised: Floats) -> bool:
        value = self.index(self.grid.split(raised))
        if is_better := value > self.best:
            self.best, self.raised = value, raised
        return is_better

    def dual(self, share: float, threshold: float) -> float:
        """E max((y - threshold)+ - share x y), with each unit at its better end."""
        inside = np.maximum((1 - share) * self.high, (1 - share) * self.low) - threshold
        return float(np.maximum(inside, -share * self.low) @ self.mass)


class _BySize(_Search):
    def may_exceed(self, start: float, end: float, level: float) -> bool:
        sizes = [point / (self.grid.units or 1) for point in (start, end)]
        for size in sizes:
            while self.try_out(self._sort(size, self.best + size)[0]):
                pass
        first, last = (self._sort(size, level + size)[1] for size in sizes)
        excesses = [
            size * threshold + self.dual(level + size, threshold)
            for size, threshold in zip(sizes, (first, last), strict=True)
        ]
        return peak(excesses[0], excesses[1], (first - last) * (sizes[1] - sizes[0])) > 0

    def _sort(self, size: float, share: float) -> tuple[Floats, float]:
        """The raised masses that best give the top `size` that share, and the marginal score."""
        scores = self.low + max(1 - share, 0) * (self.high - self.low)
        order = np.argsort(-scores, kind="stable")
        mass = self.mass[order]
        running = mass.cumsum()
        inside = np.empty_like(mass)
        inside[order] = np.clip(size - (running - mass), 0, mass)
        if units := self.grid.units:
            inside = np.rint(inside * units) / units
        marginal = order[min(int(running.searchsorted(size)), order.size - 1)]
        return inside[: self.grid.mass.size] * (share < 1), float(scores[marginal])


class _ByMean(_Search):
    def may_exceed(self, start: float, end: float, level: float) -> bool:
        first, last = self._price(start), self._price(end)
        excesses = [
            (price - level) * mean + self.dual(price, mean)
            for mean, price in ((start, first), (end, last))
        ]
        return peak(excesses[0], excesses[1], (first - last) * (end - start)) > 0

    def _price(self, mean: float) -> float:
        """Try the best completion with this mean, and return the price of the last unit raised."""
        grid = self.grid
        slopes = np.clip((grid.high_values - mean) / grid.widths, 0, 1)
        raised = grid.fill(np.argsort(-slopes, kind="stable"), mean)
        self.try_out(raised)
        return float(slopes[raised > 0].min(initial=1.0))
