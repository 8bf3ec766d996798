"""The Gini maximum as a problem over a box: how much of each interval takes its high end.

With S(t) the share above t, the Gini is ∫ S (1 - S) dt over the mean. S is linear in the
raised masses, so the numerator is a concave quadratic and its tangent plane is a certificate.
"""

from dataclasses import dataclass

import numpy as np

from ineq_lib.arrays import Floats, Ints
from ineq_lib.distribution import sum_above
from ineq_lib.solvers.intervals.grid import Grid


@dataclass(frozen=True)
class Box:
    """Intervals on a grid of `gaps`, where `floor` is the survival if none is raised.

    `roughness` is the part of ∫ S² that was lost when gaps were merged, and `origin` is the
    value at which the grid starts.
    """

    gaps: Floats
    floor: Floats
    low: Ints
    high: Ints
    mass: Floats
    widths: Floats
    origin: float
    roughness: float = 0.0

    @classmethod
    def of(cls, grid: Grid) -> "Box":
        floor, origin = grid.least_survival, float(grid.points[0])
        return cls(grid.gaps, floor, grid.low, grid.high, grid.mass, grid.widths, origin)

    def lift(self, raised: Floats) -> Floats:
        """The survival that the raised masses add in each gap."""
        size = self.gaps.size + 1
        return sum_above(np.bincount(self.high, raised, size) - np.bincount(self.low, raised, size))

    def across(self, areas: Floats) -> Floats:
        """For each interval, the sum of `areas` over the gaps that it spans."""
        running = np.zeros(areas.size + 1)
        areas.cumsum(out=running[1:])
        return running[self.high] - running[self.low]

    def assess(self, raised: Floats, survival: Floats | None = None) -> "Point":
        if survival is None:
            survival = self.floor + self.lift(raised)
        areas = self.gaps * survival
        area = float(areas.sum())
        mean = self.origin + area
        gini = (area - float(areas @ survival) - self.roughness) / mean
        gains = self.across((1 - gini) * self.gaps - 2 * areas)
        return Point(self, raised, survival, mean, gini, gains)

    def restricted(self, chosen: Ints, mass: Floats, floor: Floats) -> "Box":
        """Only the chosen intervals, on the coarser grid of their own endpoints."""
        ends = np.concatenate(([0, self.gaps.size], self.low[chosen], self.high[chosen]))
        ends, positions = np.unique(ends, return_inverse=True)
        areas = self.gaps * floor
        gaps, merged = (np.add.reduceat(terms, ends[:-1]) for terms in (self.gaps, areas))
        roughness = self.roughness + float(areas @ floor - merged @ (merged / gaps))
        low, high = positions[2:].reshape(2, -1)
        return Box(
            gaps, merged / gaps, low, high, mass, self.widths[chosen], self.origin, roughness
        )


@dataclass(frozen=True)
class Point:
    """A choice of raised masses. `gains` is the gradient of numerator - gini x mean."""

    box: Box
    raised: Floats
    survival: Floats
    mean: float
    gini: float
    gains: Floats

    def corner(self, margin: float = 0.0) -> Floats:
        """The corner of the box that the tangent plane favours."""
        return self.box.mass * (self.gains > margin * self.box.widths)

    def excess(self, margin: float) -> tuple[float, float]:
        """The most that the tangent plane of numerator - (gini + margin) x mean can be.

        If that is not positive, no Gini exceeds gini + margin. The second number is the
        mean at the corner where it peaks.
        """
        move = self.corner(margin) - self.raised
        mean = self.mean + float(move @ self.box.widths)
        return float(move @ self.gains) - margin * mean, mean

    def gap(self) -> float:
        """The least margin that the tangent plane certifies, by Newton's method."""
        margin = 0.0
        while True:
            excess, mean = self.excess(margin)
            if excess <= 0:
                return margin
            # Where rounding hides a tiny mean, the margin creeps up instead.
            margin += max(excess / max(mean, 1e-9 * self.mean), 1e-16) + 0.01 * margin
