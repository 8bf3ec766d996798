"""The maximum of a moment index on rank cells.

Each cell is pushed out to its floor and ceiling. Where those are bracket edges, the moment is
linear in the cells' means and the answer is exact. Where a fact cuts a bracket, the limit at the
cut is free and the problem is not concave: we branch on those limits, and report what is left.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.indices import Moment, PowerMoment
from ineq_lib.solvers.extreme import Extreme, Witness, allowance
from ineq_lib.solvers.lp import Solution
from ineq_lib.solvers.tables.program import CellProgram
from ineq_lib.solvers.tables.witnesses import closest, with_quantiles

_MOST_BRANCHES = 400
REASON = (
    "A fact cuts a bracket, which makes this maximum a hard search. The upper bound is safe, "
    "but the sharp one may be lower."
)
FLOOR, MEAN, CEILING = range(3)


@dataclass(order=True)
class _Node:
    """Ranges for the floor, mean and ceiling of each cell, and a bound that holds within them."""

    priority: float
    least: Floats = field(compare=False)
    most: Floats = field(compare=False)
    errors: Floats = field(compare=False)  # by how much each cell's term was overstated
    mean: float = field(compare=False)


def maximum(program: CellProgram, index: Moment, means: tuple[float, float]) -> Extreme:
    """The program is in the user's units, and its overall mean lies in the finite range `means`."""
    search = _Search(program, index, means)
    least, most = search.root_ranges()
    if isinstance(index, PowerMoment):
        has_zeros = index.power <= 0 and least[0, FLOOR] <= 1e-13 * program.sizes[0]
        escapes = index.power >= 1 and math.isinf(most[-1, CEILING])
        if has_zeros or escapes:
            return Extreme(float(index.transform(np.array(np.inf))), None)
    root = search.explore(least, most, sum(means) / 2, math.inf)
    nodes = [root] if root else []
    settled = -math.inf
    for _ in range(_MOST_BRANCHES):
        if not nodes or -nodes[0].priority <= search.best + allowance(search.best):
            break
        node = heapq.heappop(nodes)
        halves = search.halves(node)
        if not halves:
            settled = max(settled, -node.priority)
        for least, most in halves:
            if child := search.explore(least, most, node.mean, -node.priority):
                heapq.heappush(nodes, child)
    bound = max(search.best, settled, *(-node.priority for node in nodes[:1]))
    assert search.found
    witness = closest(program, index, bound, program.profile(search.found))
    return Extreme(bound, witness, reason=REASON)


class _Search:
    def __init__(self, program: CellProgram, index: Moment, means: tuple[float, float]) -> None:
        self.program, self.index, self.means = program, index, means
        self.overall = program.add_overall_mean()
        self.is_flat = program.cells.is_single | program.is_flat
        self.best = -math.inf
        self.found: Solution | None = None

    def root_ranges(self) -> tuple[Floats, Floats]:
        program, cells = self.program, self.program.cells
        least = np.array([cells.low, cells.low, cells.high]).T
        most = np.array([cells.low, cells.high, cells.high]).T
        one = np.ones(1)
        for cell in (program.has_free_ceiling | program.has_free_floor | self.is_flat).nonzero()[0]:
            least[cell, MEAN], most[cell, MEAN] = program.range_of((program.means[[cell]], one))
            if program.has_free_ceiling[cell]:
                least[cell, CEILING], most[cell, CEILING] = program.range_of(
                    (program.ceilings[[cell]], one)
                )
        # An end cell that cannot leave its inner limit never reaches its outer one.
        self.is_flat[0] |= not self._has_room(0, CEILING)
        self.is_flat[-1] |= not self._has_room(-1, FLOOR)
        for cell in {0, cells.width.size - 1}:
            least[cell, MEAN], most[cell, MEAN] = program.range_of((program.means[[cell]], one))
        edges = cells.low[:, None], cells.high[:, None]
        return self._linked(np.clip(least, *edges), np.clip(most, *edges))

    def _has_room(self, cell: int, side: int) -> bool:
        program = self.program
        if side == FLOOR:
            column, factor = program.floors[cell], program.floor_factors[cell]
        else:
            column, factor = program.ceilings[cell], program.ceiling_factors[cell]
        if math.isinf(factor):
            return True
        sign = 1.0 if side == FLOOR else -1.0
        room = program.lp.maximise(
            np.array([program.means[cell], column]), sign * np.array([1, -factor])
        )
        return bool(room.value > 1e-12 * program.sizes[cell])

    def _linked(self, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Make the ranges agree: a free floor is the ceiling below, and all rise with rank."""
        follows = self.program.has_free_floor
        for ranges in (least, most):
            ranges[follows, FLOOR] = np.roll(ranges[:, CEILING], 1)[follows]
        least = np.maximum.accumulate(least.ravel()).reshape(-1, 3)
        most = np.maximum(np.minimum.accumulate(most.ravel()[::-1])[::-1].reshape(-1, 3), least)
        return least, most

    def halves(self, node: _Node) -> list[tuple[Floats, Floats]]:
        """Split the widest range of the cell whose term was most overstated."""
        cell = int(node.errors.argmax())
        with np.errstate(invalid="ignore"):
            lengths = np.nan_to_num(node.most[cell] - node.least[cell], posinf=0.0)
        if self.is_flat[cell]:
            part = MEAN
        else:
            # The range of the mean matters only through the ranges of the limits.
            lengths[MEAN] = lengths[MEAN] / 4 if lengths[[FLOOR, CEILING]].any() else 0.0
            part = int(lengths.argmax())
        if lengths[part] <= 1e-13 * self.program.sizes[cell]:
            return []
        cell, part = (cell - 1, CEILING) if part == FLOOR else (cell, part)
        least, most = node.least.copy(), node.most.copy()
        least[cell, part] = most[cell, part] = (least[cell, part] + most[cell, part]) / 2
        return [self._linked(node.least.copy(), most), self._linked(least, node.most.copy())]

    def explore(self, least: Floats, most: Floats, mean: float, ceiling: float) -> _Node | None:
        """Bound the index within these ranges. None if they hold no distribution."""
        program, lp, free = self.program, self.program.lp, self.program.has_free_ceiling
        lp.limit_columns(program.means, least[:, MEAN], most[:, MEAN])
        lp.limit_columns(program.ceilings[free], least[free, CEILING], most[free, CEILING])
        lp.limit_columns(self.overall, *self.means)
        low, high = self.means
        if high - low > 1e-13 * abs(high):
            low, high = program.range_of((self.overall, np.ones(1)))
            if low > high + 1e-9 * program.typical:
                return None
        outer = least[:, [FLOOR, MEAN]][np.arange(free.size), 1 * self.is_flat]
        reference = (low + high) / 2 if self.index.is_relative else float(outer[0])
        constant, slopes = self._relaxation(least, most, reference)
        columns = np.concatenate((program.floors, program.means, program.ceilings))
        columns_are_free = np.array([program.has_free_floor, free | ~free, free])
        objective = columns, (program.cells.width * slopes * columns_are_free).ravel()

        # The best moment is concave in the mean, so each solve gives a line that lies above it.
        lines = []
        for _ in range(40):
            mean = min(max(mean, low), high)
            row = self._fix_mean(mean)
            found = lp.maximise(*objective)
            if not found.is_finite:
                return None
            moment = float(program.cells.width @ constant) + found.value
            lines.append((moment - found.duals[row] * mean, found.duals[row]))
            relaxed = float(self.index.from_moment(np.array(moment), np.array(mean), reference))
            self._try_out(found)
            solved, (mean, bound) = mean, self._peak(np.array(lines), low, high, reference)
            slack = max(allowance(self.best) / 2, (relaxed - self.best) / 10)
            if bound <= max(relaxed + slack, self.best):
                break
        self.program.lp.limit_row(row, -np.inf, np.inf)
        profile = program.profile(found)
        point = np.array([profile.floor, profile.mean, profile.ceiling])
        stated = constant + (slopes * np.where(columns_are_free, point, 0)).sum(axis=0)
        floor, top = (
            np.where(self.is_flat, profile.mean, end) for end in (profile.floor, profile.ceiling)
        )
        exact = self._chords(floor, top, reference)
        exact = exact[0] + exact[1] * (profile.mean - floor)
        return _Node(
            -min(bound, ceiling), least, most, program.cells.width * (stated - exact), solved
        )

    def _fix_mean(self, mean: float) -> int:
        if not hasattr(self, "_row"):
            self._row = int(self.program.lp.add_rows(self.overall[None], np.ones((1, 1)))[0])
        self.program.lp.limit_row(self._row, mean, mean)
        return self._row

    def _try_out(self, found: Solution) -> None:
        profile = self.program.profile(found)
        witness: Witness = with_quantiles(
            self.program, self.index, profile, profile.witness(~self.is_flat)
        )
        if (value := witness.value(self.index)) > self.best:
            self.best, self.found = value, found

    def _chords(self, floor: Floats, ceiling: Floats, reference: float) -> tuple[Floats, Floats]:
        """The integrand at each floor, and the slope of its chord from there to the ceiling."""
        index = self.index
        with np.errstate(invalid="ignore", divide="ignore"):
            start = index.integrand(floor, reference)
            slope = (index.integrand(ceiling, reference) - start) / (ceiling - floor)
            is_short = ceiling - floor <= 1e-7 * np.abs(floor)
        tangent = index.slope(np.where(is_short, (floor + ceiling) / 2, ceiling), reference)
        slope = np.where(is_short | np.isinf(ceiling), tangent, slope)
        return start, np.where(ceiling > floor, slope, 0.0)

    def _relaxation(self, least: Floats, most: Floats, reference: float) -> tuple[Floats, Floats]:
        """For each cell, a constant and slopes in its floor, mean and ceiling that overstate it.

        Start from the chord between the outermost limits. Drawing a limit inwards lowers the
        term at least as fast as the slowest rate within the ranges.
        """
        floor = np.where(self.is_flat, least[:, MEAN], least[:, FLOOR])
        ceiling = np.where(self.is_flat, most[:, MEAN], most[:, CEILING])
        inner_floor, inner_ceiling = most[:, FLOOR], least[:, CEILING]
        start, slope = self._chords(floor, ceiling, reference)
        with np.errstate(invalid="ignore", divide="ignore"):
            raised = (least[:, MEAN] - floor) / (ceiling - floor)
            lowered = 1 - (most[:, MEAN] - floor) / (inner_ceiling - floor)
            at_top = self.index.slope(inner_ceiling, reference) - slope
            at_bottom = self._chords(floor, inner_ceiling, reference)[1]
            at_bottom = at_bottom - self.index.slope(inner_floor, reference)
            rates = np.maximum([lowered, raised], 0) * np.maximum([at_bottom, at_top], 0)
        is_free = np.array([self.program.has_free_floor, self.program.has_free_ceiling])
        on_floor, on_ceiling = np.where(is_free & ~self.is_flat & np.isfinite(rates), rates, 0.0)
        constant = (
            start + (on_floor - slope) * floor - on_ceiling * np.where(on_ceiling > 0, ceiling, 0)
        )
        return constant, np.array([-on_floor, slope, on_ceiling])

    def _peak(
        self, lines: Floats, low: float, high: float, reference: float
    ) -> tuple[float, float]:
        """The mean at which the lines allow the largest index, by zooming in on a single hump."""
        while True:
            means = np.linspace(low, high, 65)
            moments = (lines[:, :1] + lines[:, 1:] * means).min(axis=0)
            values = np.nan_to_num(self.index.from_moment(moments, means, reference), posinf=np.inf)
            best = int(values.argmax())
            if high - low <= 1e-11 * max(abs(low), abs(high), 1e-3 * self.program.typical):
                return float(means[best]), float(values[best])
            low, high = means[max(best - 1, 0)], means[min(best + 1, 64)]
