"""Ranges for each cell's floor, mean and ceiling, and a linear bound on a moment within them."""

import math
from dataclasses import dataclass

import numpy as np

from ineq_lib.arrays import Flags, Floats, Ints
from ineq_lib.indices import Moment
from ineq_lib.solvers.tables.program import CellProgram

FLOOR, MEAN, CEILING = range(3)


@dataclass(frozen=True)
class Ranges:
    """`least` and `most` have a row for each cell. A flat cell has all its units at its mean."""

    program: CellProgram
    is_flat: Flags
    least: Floats
    most: Floats

    @classmethod
    def widest(cls, program: CellProgram) -> "Ranges":
        cells, is_free = program.cells, program.has_free_ceiling
        is_flat = cells.is_single | program.is_flat
        # An end cell that cannot leave its inner limit never reaches its outer one.
        is_flat[0] |= not _can_differ(program, 0, program.ceilings, program.ceiling_factors)
        is_flat[-1] |= not _can_differ(program, -1, program.floors, program.floor_factors)
        least = np.array([cells.low, cells.low, cells.high]).T
        most = np.array([cells.low, cells.high, cells.high]).T
        for part, columns, wanted in (
            (MEAN, program.means, is_free | program.has_free_floor | is_flat),
            (CEILING, program.ceilings, is_free),
        ):
            for cell in wanted.nonzero()[0]:
                found = program.range_of((columns[[cell]], np.ones(1)))
                least[cell, part], most[cell, part] = np.clip(
                    found, cells.low[cell], cells.high[cell]
                )
        # An integrand can be infinitely steep at zero, where it would magnify the solver's noise.
        is_noise = least - cells.low[:, None] < 1e-9 * program.sizes[:, None]
        least = np.where(is_noise, cells.low[:, None], least)
        return cls(program, is_flat, least, most)._with(least, most)

    def _with(self, least: Floats, most: Floats) -> "Ranges":
        """Make the ranges agree: a free floor is the ceiling below, and all rise with rank."""
        least, most, follows = least.copy(), most.copy(), self.program.has_free_floor
        for ranges in (least, most):
            ranges[follows, FLOOR] = np.roll(ranges[:, CEILING], 1)[follows]
        least = np.maximum.accumulate(least.ravel()).reshape(-1, 3)
        most = np.minimum.accumulate(most.ravel()[::-1])[::-1].reshape(-1, 3)
        return Ranges(self.program, self.is_flat, least, np.maximum(most, least))

    @property
    def outermost(self) -> tuple[Floats, Floats]:
        """The lowest and the highest value that each cell can hold."""
        return (
            np.where(self.is_flat, self.least[:, MEAN], self.least[:, FLOOR]),
            np.where(self.is_flat, self.most[:, MEAN], self.most[:, CEILING]),
        )

    def impose(self) -> None:
        program, free = self.program, self.program.has_free_ceiling
        program.lp.limit_columns(program.means, self.least[:, MEAN], self.most[:, MEAN])
        program.lp.limit_columns(
            program.ceilings[free], self.least[free, CEILING], self.most[free, CEILING]
        )

    def halves(self, cell: int) -> list["Ranges"]:
        """Split the cell's widest range, unless all are down to rounding error."""
        with np.errstate(invalid="ignore"):
            lengths = np.nan_to_num(self.most[cell] - self.least[cell], posinf=0.0)
        # The range of a spread cell's mean matters only through the ranges of its limits.
        lengths *= [0, 1, 0] if self.is_flat[cell] else [1, lengths[::2].any() / 4, 1]
        part = int(lengths.argmax())
        if lengths[part] <= 1e-13 * self.program.sizes[cell]:
            return []
        place = (cell - 1, CEILING) if part == FLOOR else (cell, part)
        least, most = self.least.copy(), self.most.copy()
        least[place] = most[place] = (least[place] + most[place]) / 2
        return [self._with(self.least, most), self._with(least, self.most)]

    def envelope(self, index: Moment, reference: float) -> tuple[Floats, Floats]:
        """For each cell, a constant and slopes in its floor, mean and ceiling that overstate it.

        Start from the chord between the outermost limits. Drawing a limit inwards lowers the
        cell's term at least as fast as the slowest rate within the ranges.
        """
        floor, ceiling = self.outermost
        inner_floor, inner_ceiling = self.most[:, FLOOR], self.least[:, CEILING]
        start, slope = chords(index, floor, ceiling, reference)
        with np.errstate(invalid="ignore", divide="ignore"):
            at_floor = 1 - (self.most[:, MEAN] - floor) / (inner_ceiling - floor)
            at_ceiling = (self.least[:, MEAN] - floor) / (ceiling - floor)
            inner_slope = chords(index, floor, inner_ceiling, reference)[1]
            bends = (
                inner_slope - index.slope(inner_floor, reference),
                index.slope(inner_ceiling, reference) - slope,
            )
            rates = np.maximum([at_floor, at_ceiling], 0) * np.maximum(bends, 0)
        is_free = np.array([self.program.has_free_floor, self.program.has_free_ceiling])
        on_floor, on_ceiling = np.where(is_free & ~self.is_flat & np.isfinite(rates), rates, 0.0)
        constant = start + (on_floor - slope) * floor - on_ceiling * np.nan_to_num(ceiling)
        return constant, np.array([-on_floor, slope, on_ceiling])


def chords(
    index: Moment, floor: Floats, ceiling: Floats, reference: float
) -> tuple[Floats, Floats]:
    """The integrand at each floor, and the slope of its chord from there to the ceiling."""
    with np.errstate(invalid="ignore", divide="ignore"):
        start = index.integrand(floor, reference)
        slope = (index.integrand(ceiling, reference) - start) / (ceiling - floor)
        is_short = ceiling - floor <= 1e-7 * np.abs(floor)
    slope = np.where(
        is_short | np.isinf(ceiling), index.slope((floor + ceiling) / 2, reference), slope
    )
    return start, np.where(ceiling > floor, slope, 0.0)


def _can_differ(program: CellProgram, cell: int, limits: Ints, factors: Floats) -> bool:
    """Whether the cell's mean can lie away from one of its limits."""
    if math.isinf(factors[cell]):
        return True
    difference = np.array([program.means[cell], limits[cell]]), np.array([1, -factors[cell]])
    return bool(np.abs(program.range_of(difference)).max() > 1e-12 * program.sizes[cell])
