"""The minimum of a moment index on rank cells.

Each cell is held at its mean, which leaves a convex problem. Tangents of the integrand bound it
from below, and more are added until that bound meets the index of the solution.
"""

import math

import numpy as np

from ineq_lib.arrays import Floats, Ints
from ineq_lib.facts import Share
from ineq_lib.indices import ExponentialMoment, Moment, PowerMoment
from ineq_lib.solvers.extreme import Extreme, allowance
from ineq_lib.solvers.lp import Solution
from ineq_lib.solvers.tables.program import CellProgram
from ineq_lib.solvers.tables.witnesses import settle

_ROUNDS = 200
_AROUND = np.array([-1, -0.3, 0, 0.3, 1])


def minimum(program: CellProgram, index: Moment) -> Extreme:
    if isinstance(index, PowerMoment):
        return _power_minimum(program, index)
    assert isinstance(index, ExponentialMoment)
    return _exponential_minimum(program, index)


def _is_close(program: CellProgram, index: Moment, bound: float, found: Solution) -> bool:
    return program.profile(found).witness(False).value(index) - bound <= allowance(bound)


def _power_minimum(program: CellProgram, index: PowerMoment) -> Extreme:
    """Values are measured against the mean, so the index is a rising function of Σ width g(z)."""
    lp, width, zeros = program.lp, program.cells.width, _count_cells_at_zero(program, index)
    if zeros and index.power <= 0:
        return Extreme(index.at_infinity, None)
    fixed = float(width[:zeros].sum() * index.integrand(np.zeros(1), 1.0)[0]) if zeros else 0.0
    program.normalise(program.total)
    overall = program.add_overall_mean()
    means, width = program.means[zeros:], width[zeros:]
    sizes = program.sizes[zeros:] / program.typical
    terms = lp.add_columns(
        program.typical * (1 + np.minimum(index.integrand(sizes, 1), 1 / width)), 0.0
    )

    def add_tangents(cells: Ints, z: Floats) -> None:
        slope = index.slope(z, 1.0)
        values = np.stack((slope, index.integrand(z, 1.0) - slope * z, -np.ones_like(z)), axis=-1)
        columns = np.array([means[cells], overall.repeat(cells.size), terms[cells]]).T
        lp.add_rows(columns.repeat(z.shape[1], axis=0), values.reshape(-1, 3))

    # The integrand is infinitely steep at zero, so tangents approach extremes by steps.
    stride = math.exp(1 / max(1.0, abs(index.power) / 2))
    least, most = np.full(width.size, 1 / stride), np.full(width.size, stride)
    for count in range(_ROUNDS):
        found = program.maximise(terms, -width, must_exist=True)
        bound = float(index.from_moment(np.array(fixed - found.value), np.array(1.0), 1.0))
        if _is_close(program, index, bound, found):
            break
        z = found.x[means] / program.unit
        errors = index.integrand(z if index.allows_negative else np.maximum(z, 0), 1.0)
        errors = width * (errors - found.x[terms] / program.unit)
        loose = (errors >= 1e-3 * errors.max()).nonzero()[0]
        if errors.max() < 1e-13:
            break
        if not index.allows_negative:
            z = np.clip(z, least, most)
            least, most = np.minimum(least, z / stride**2), np.maximum(most, z * stride**2)
        add_tangents(loose, z[loose, None] * stride ** (0.4**count * _AROUND))
    return settle(program, index, max(bound, 0.0), found)


def _count_cells_at_zero(program: CellProgram, index: PowerMoment) -> int:
    """How many of the lowest cells the table leaves no income at all."""
    count = 0
    while not index.allows_negative and program.cells.low[count] <= 0:
        most = program.lp.maximise(program.means[[count]], np.ones(1)).value
        if most > 1e-12 * program.sizes[count]:
            break
        count += 1
    return count


def _exponential_minimum(program: CellProgram, index: ExponentialMoment) -> Extreme:
    """The least K with Σ width exp(a (mean - y - K)) <= 1, a form in which nothing overflows."""
    lp, width, aversion = program.lp, program.cells.width, index.aversion
    has_shares = any(isinstance(fact, Share) for fact in program.facts)
    if has_shares and program.range_of(program.total)[0] <= 1e-13 * program.typical:
        return Extreme(0.0, None)  # the same shares of an ever smaller total
    overall = program.add_overall_mean()
    least = lp.add_columns(np.array([program.typical]), 0.0)
    terms = lp.add_columns(np.ones(width.size), 0.0)
    lp.add_rows(terms[None], np.ones((1, width.size)), high=1.0)
    for count in range(_ROUNDS):
        found = program.maximise(least, -np.ones(1), must_exist=True)
        if _is_close(program, index, -found.value, found):
            break
        flat = program.profile(found)
        exponents = aversion * (index.pivot(flat.witness(False).distribution) - flat.mean)
        exponents = (np.maximum(exponents, -16)[:, None] + 0.4**count * _AROUND).ravel()
        cells = np.arange(width.size).repeat(_AROUND.size)
        heights = width[cells] * np.exp(exponents)
        columns = np.broadcast_arrays(overall, program.means[cells], least, terms[cells])
        slopes = aversion * heights
        values = np.array([slopes, -slopes, -slopes, -np.ones(cells.size)])
        lp.add_rows(np.array(columns).T, values.T, high=heights * (exponents - 1))
    return settle(program, index, -found.value, found)
