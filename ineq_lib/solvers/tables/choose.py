"""The choice of method for a table with bracket means or facts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ineq_lib.facts import EVERYONE, Fact, Linear, Mean, Share
from ineq_lib.indices import Index, Moment, QuantileRatio, RankWeighted
from ineq_lib.solvers import domain
from ineq_lib.solvers.extreme import Extreme, one_holds_all
from ineq_lib.solvers.tables import conflicts, hoover, known_total, moment_maximum, rank
from ineq_lib.solvers.tables.cells import BracketMean, Table
from ineq_lib.solvers.tables.moment_minimum import minimum as moment_minimum
from ineq_lib.solvers.tables.program import CellProgram


def extremes(table: Table, index: Index, facts: Sequence[Fact]) -> tuple[Extreme, Extreme]:
    if closed_form := _closed_form(table, index, facts):
        return closed_form
    program = _feasible_program(table, index, facts)
    if isinstance(index, RankWeighted | QuantileRatio):
        return rank.extremes(program, index)
    if not isinstance(index, Moment):
        return hoover.extremes(program, index)
    lower = moment_minimum(program, index)
    if lower.witness is None:
        return lower, lower
    upper = _moment_maximum(table, index, facts)
    if table.units and not upper.is_tight(index):
        divisible = _moment_maximum(replace(table, units=None), index, facts)
        upper = replace(upper, bound=min(upper.bound, divisible.bound))
    return lower, upper


def _closed_form(
    table: Table, index: Index, facts: Sequence[Fact]
) -> tuple[Extreme, Extreme] | None:
    """Where the facts are means that fix the total, and can plainly hold."""
    if isinstance(index, QuantileRatio) or (table.low[0] < 0 and index.is_unbounded_by_zeros):
        return None
    least, most = table.low.copy(), table.high.copy()
    totals: set[float] = set()
    for fact in facts:
        if isinstance(fact, BracketMean):
            least[fact.position], most[fact.position] = fact.limits
        elif isinstance(fact, Mean) and fact.between == EVERYONE:
            totals.update(fact.limits)
        else:
            return None
    lowest, highest = float(table.share @ least), float(table.share @ most)
    mean, *others = totals or {lowest, highest}
    if others or not lowest <= mean <= highest or (index.is_relative and mean <= 0):
        return None
    return known_total.extremes(table, index, least, most, mean)


def _feasible_program(
    table: Table, index: Index, facts: Sequence[Fact], ranks: Sequence[float] = ()
) -> CellProgram:
    """The program in the user's units, once the facts are known to fit and the index to exist."""
    if isinstance(index, RankWeighted):
        ranks = index.numerator.jumps + index.denominator.jumps
    quantiles = (index.top, index.bottom) if isinstance(index, QuantileRatio) else ()
    program = CellProgram(table, facts, ranks, quantiles)
    needs_mean = domain.needs_mean(index) or any(isinstance(fact, Share) for fact in facts)
    if not program.tighten(needs_mean and table.low[0] >= 0):
        if table.low[0] >= 0 and CellProgram(table, facts).tighten(False):
            is_nothing = [fact for fact in facts if not isinstance(fact, Share)]
            if not CellProgram(table, is_nothing).tighten(True):
                raise domain.nothing_to_share(index)
        raise conflicts.explain(table, facts, needs_mean and table.low[0] >= 0)
    if table.low[0] < 0 and needs_mean:
        domain.require_positive_mean(program.range_of(program.total)[0], program.typical)
    if isinstance(index, RankWeighted | QuantileRatio) and index.is_unbounded_by_zeros:
        top, bottom = rank.forms(program, index)
        if table.low[0] <= 0:
            noise = 1e-12 * program.typical
            domain.require_ratio(
                index, program.range_of(bottom)[0], program.range_of(top)[1], noise
            )
    return program


def _moment_maximum(table: Table, index: Moment, facts: Sequence[Fact]) -> Extreme:
    # The poorest and richest whole units get their own cells, which gives each a finite range.
    ends = (1 / table.units, 1 - 1 / table.units) if table.units else ()
    program = _feasible_program(table, index, facts, ends)
    low, high = program.range_of(program.total)
    if not index.is_relative:
        if math.isinf(high):
            return Extreme(math.inf, None)
    elif program.is_scale_free:
        low = high = program.typical
    elif math.isinf(high):
        return _unscaled_moment_maximum(table, index, facts, 1e5 * max(low, program.typical))
    elif low <= 1e-12 * high and not table.low.any():
        return _unscaled_moment_maximum(table, index, facts, 1e-5 * high)
    return moment_maximum.maximum(program, index, (low, high))


def _unscaled_moment_maximum(
    table: Table, index: Moment, facts: Sequence[Fact], far_mean: float
) -> Extreme:
    """Where the mean can explode or vanish, bound the index by the facts that hold no amounts."""
    if table.low[0] >= 0 and not any(isinstance(fact, Share | Linear) for fact in facts):
        return replace(one_holds_all(index, table.units), witness=None)
    far = _moment_maximum(table, index, [*facts, Mean(far_mean)])
    if far.witness is None:
        return far
    if table.low[0] < 0:
        return replace(far, bound=math.inf)
    ratios = [
        fact
        for fact in facts
        if isinstance(fact, Share)
        or (isinstance(fact, Linear) and {*fact.limits} <= {0, -math.inf, math.inf})
    ]
    anything = Table(np.zeros(1), np.full(1, np.inf), np.ones(1), table.units)
    return replace(far, bound=max(_moment_maximum(anything, index, ratios).bound, far.bound))
