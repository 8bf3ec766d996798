"""The maximum of any rank-weighted index, as a network flow.

With S(t) the share above t, the index exceeds λ only if ∫ φ(S) dt > 0 for a concave φ. Raising
a unit adds to S in every gap that its interval spans. With φ replaced by its chords near the
present S, the best move is a flow problem, and its optimum is whole when the steps are whole
units. The steps shrink until the dual prices certify the bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from ineq_lib.arrays import Flags, Floats, Ints
from ineq_lib.distribution import sum_above
from ineq_lib.errors import SolverError
from ineq_lib.indices import RankWeighted, Weights
from ineq_lib.solvers.extreme import TARGET_GAP, Extreme, Witness, allowance
from ineq_lib.solvers.intervals.grid import Grid
from ineq_lib.solvers.lp import Program

# The corners of the chords, in steps from the present survival.
_OFFSETS = np.array([-256, -32, -8, -4, -2, -1, 0, 1, 2, 4, 8, 32, 256], dtype=np.float64)


def maximum(
    grid: Grid,
    index: RankWeighted,
    mean: float | None = None,
    start: Floats | None = None,
    known_bound: float = math.inf,
) -> tuple[Floats, Extreme]:
    """The masses to raise, and the bound. For whole units, `start` must be whole too."""
    top, bottom = index.numerator.for_units(grid.units), index.denominator.for_units(grid.units)
    raised = _rough_start(grid, index, mean) if start is None else start
    unit = 1 / grid.units if grid.units else None
    step = unit or float(grid.mass.max()) / 32
    tolerance = 1e-3 * TARGET_GAP if unit else TARGET_GAP / 2
    working = np.zeros(grid.mass.size, dtype=np.bool_)
    for _ in range(500):
        survival = sum_above(grid.masses(raised))
        scale = bottom.integral(grid.points, survival)
        value = top.integral(grid.points, survival) / scale
        level = value + allowance(value, tolerance)
        if known_bound <= value + allowance(value):
            return raised, Extreme(known_bound, Witness(grid.split(raised)))
        phi = _difference(top, bottom, level)
        flow = _Flow(grid, phi, survival, raised, working.nonzero()[0], step)
        moves, prices, ceiling = flow.solve(scale, keeps_mean=mean is not None)
        potential = _potential(grid, prices)
        gains = potential[grid.high] - potential[grid.low]
        regrets = np.maximum(gains * (grid.mass - raised), -gains * raised)
        if (value - level) * scale + ceiling + regrets.sum() <= 0:
            return raised, Extreme(level, Witness(grid.split(raised)), potential=potential)

        raised = np.clip(raised + moves, 0, grid.mass)
        newcomers = _worst(np.where(working, 0, regrets), max(64, int(working.sum())))
        is_stuck = not newcomers.any() and not moves.any() and step <= (unit or 1e-15)
        if is_stuck or step < 1e-18:
            tolerance *= 10  # rounding error hides the last digits
        if working.any():
            step = max(float(np.abs(moves).max()) / 8, step / (2 if newcomers.any() else 8))
        if unit:
            raised, step = np.rint(raised / unit) * unit, max(1, round(step / unit)) * unit
        working |= newcomers
    raise SolverError(f"The flow method did not settle on the upper bound of {index.name}.")


def whole_maximum(grid: Grid, index: RankWeighted, raised: Floats, bound: float) -> Extreme:
    """Move from the divisible optimum and its bound to the best choice of whole units."""
    assert grid.units
    counts = raised * grid.units
    whole = np.floor(counts + 1e-6)
    # The split intervals nest, so rounding running totals moves no survival by over half a unit.
    order = np.argsort(-grid.widths, kind="stable")
    parts = np.where(counts - whole > 1e-6, counts - whole, 0)[order]
    whole[order] += np.diff(np.rint(parts.cumsum()), prepend=0)
    rounded = Witness(grid.split(whole / grid.units))
    if np.count_nonzero(parts) > 1000 and bound - rounded.value(index) <= allowance(bound, 5e-8):
        return Extreme(bound, rounded)
    return maximum(grid, index, start=whole / grid.units, known_bound=bound)[1]


def _difference(top: Weights, bottom: Weights, level: float) -> Weights:
    """top - level x bottom, continued along straight lines beyond shares of 0 and 1."""

    def at(s: Floats) -> Floats:
        inside = np.clip(s, 0, 1)
        return top.at(inside) - level * bottom.at(inside)

    def total(s: Floats) -> Floats:
        inside = np.clip(s, 0, 1)
        return top.total(inside) - level * bottom.total(inside) + (s - inside) * at(inside)

    return Weights(at, total)


def _potential(grid: Grid, prices: Floats) -> Floats:
    return np.concatenate(([0.0], (grid.gaps * prices).cumsum()))


def _worst(regrets: Floats, count: int) -> Flags:
    cutoff = np.partition(regrets, -count)[-count] if count < regrets.size else 0.0
    return (regrets >= cutoff) & (regrets > 0)


def _rough_start(grid: Grid, index: RankWeighted, mean: float | None) -> Floats:
    """A few averaged steps of conditional gradient place all but the nearly tied intervals."""
    survival = sum_above(grid.masses(grid.any_raised(mean)))
    for count in range(3 + int(math.sqrt(grid.mass.size) / 4)):
        top, bottom = (
            w.integral(grid.points, survival) for w in (index.numerator, index.denominator)
        )
        phi = _difference(index.numerator, index.denominator, top / bottom)
        potential = _potential(grid, phi.at(survival))
        gains = potential[grid.high] - potential[grid.low]
        if mean is None:
            corner = grid.mass * (gains > 0)
        else:
            corner = grid.fill(np.argsort(-gains / grid.widths), mean)
        survival = survival + 2 / (count + 3) * (sum_above(grid.masses(corner)) - survival)
    return corner


@dataclass(frozen=True)
class _Flow:
    """One flow problem. The endpoints of the working intervals cut the grid into stretches."""

    grid: Grid
    phi: Weights
    survival: Floats
    raised: Floats
    working: Ints
    step: float

    def solve(self, scale: float, keeps_mean: bool) -> tuple[Floats, Floats, float]:
        """The best moves, a price for each gap, and how far the priced lines pass above φ."""
        grid, working = self.grid, self.working
        moves, prices = np.zeros(grid.mass.size), self.phi.at(self.survival)
        if not working.size:
            return moves, prices, 0.0
        ends, nodes = np.unique([grid.low[working], grid.high[working]], return_inverse=True)
        inside = slice(ends[0], ends[-1])
        gaps, survival = grid.gaps[inside], self.survival[inside]
        slopes = np.column_stack(
            [
                np.add.reduceat(gaps * self._chord(survival, piece), ends[:-1] - ends[0])
                for piece in range(_OFFSETS.size - 1)
            ]
        )
        moves[working], totals, mean_price = self._program(nodes.ravel(), slopes, scale, keeps_mean)

        # Share each stretch's price among its gaps, between two neighbouring chords.
        piece = np.clip((slopes > totals[:, None]).sum(axis=1), 1, _OFFSETS.size - 2)
        before, after = (slopes[np.arange(piece.size), piece - back] for back in (1, 0))
        blend = np.divide(totals - after, before - after, out=0 * after, where=before > after)
        piece, blend = (a.repeat(np.diff(ends)) for a in (piece, np.clip(blend, 0, 1)))
        price = blend * self._chord(survival, piece - 1) + (1 - blend) * self._chord(
            survival, piece
        )
        prices[inside] = price
        return moves, prices - mean_price, float(gaps @ self._clearance(survival, piece, price))

    def _chord(self, survival: Floats, piece: int | Ints) -> Floats:
        start, end = (survival + self.step * _OFFSETS[piece + side] for side in (0, 1))
        return self.phi.average(start, end)

    def _clearance(self, survival: Floats, piece: Ints, price: Floats) -> Floats:
        """How far above φ(survival) a line of slope `price` must pass to clear all of φ."""
        before, offset, after = (self.step * _OFFSETS[piece + side] for side in (-1, 0, 1))
        corner = survival + offset
        steeper = self.phi.at(corner) - price
        # Between corners, φ can bulge above its chords, unless they are one whole unit apart.
        unit = 1 / self.grid.units if self.grid.units else 0.0
        bulge = np.maximum(steeper * (after - offset - unit), steeper * (before - offset + unit))
        return (self.phi.average(survival, corner) - price) * offset + np.maximum(bulge, 0)

    def _program(
        self, nodes: Ints, slopes: Floats, scale: float, keeps_mean: bool
    ) -> tuple[Floats, Floats, float]:
        """Moves of the working intervals, and the dual prices of each stretch and of the mean."""
        grid, working, step = self.grid, self.working, self.step
        stretches, pieces = slopes.shape
        program = Program()
        raised, reach = self.raised[working], 1024 * step
        movers = program.add_columns(
            np.full(working.size, step),
            -np.minimum(raised, reach),
            np.minimum(grid.mass[working] - raised, reach),
        )
        lengths = np.tile(step * np.diff(_OFFSETS), stretches)
        is_up = np.tile(_OFFSETS[1:] > 0, stretches)
        arcs = program.add_columns(np.full(lengths.size, step), -lengths * ~is_up, lengths * is_up)

        # At each node, the change in survival changes by the intervals that start or end there.
        stretch = np.arange(stretches).repeat(pieces)
        rows = np.concatenate((nodes, stretch, stretch + 1))
        columns = np.concatenate((movers, movers, arcs, arcs))
        signs = np.repeat([-1.0, 1.0, 1.0, -1.0], [movers.size] * 2 + [arcs.size] * 2)
        order = rows.argsort(kind="stable")
        starts = rows[order].searchsorted(np.arange(stretches + 1))
        program.add_sparse_rows(starts, columns[order], signs[order], 0.0, 0.0)
        if keeps_mean:
            program.add_rows(movers[None], grid.widths[working][None], 0.0, 0.0)
        found = program.maximise(arcs, slopes.ravel(), size=scale * step, must_exist=True)
        totals = -np.diff(found.duals[: stretches + 1])
        return found.x[movers], totals, float(found.duals[-1]) if keeps_mean else 0.0
