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
        limit = _vanishing_limit(program, index) if math.isfinite(table.high[-1]) else None
        means = program.range_of(program.total)
        program.normalise(program.total)
        return hoover.minimum(program, index), limit or hoover.maximum(program, index, means)
    lower = moment_minimum(program, index)
    if lower.witness is None and index.is_relative:  # zeros that cannot be avoided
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
    elif _can_vanish(program):
        far_mean = 1e-6 * min(high, program.typical)
        return _vanishing_limit(program, index) or _far_maximum(table, index, facts, far_mean)
    elif math.isinf(high):
        # Nothing holds the top back, or at least the bottom is left with a vanishing share.
        is_held = table.low[0] < 0 or any(isinstance(fact, Share | Linear) for fact in facts)
        if not is_held or (index.is_unbounded_by_zeros and math.isfinite(table.high[0])):
            return replace(one_holds_all(index, table.units), witness=None)
        return _far_maximum(table, index, facts, 1e5 * max(low, program.typical))
    return moment_maximum.maximum(program, index, (low, high))


def _far_maximum(table: Table, index: Moment, facts: Sequence[Fact], mean: float) -> Extreme:
    """A distribution with a huge or tiny mean, under a bound that ignores all amounts."""
    far = _moment_maximum(table, index, [*facts, Mean(mean)])
    if far.witness is None:
        return far
    outer = math.inf if table.low[0] < 0 else _without_amounts(table, index, facts).bound
    return replace(far, bound=max(outer, far.bound))


def _can_vanish(program: CellProgram) -> bool:
    if program.cells.low.any():
        return False
    return program.range_of(program.total)[0] <= 1e-12 * program.typical


def _vanishing_limit(program: CellProgram, index: Index) -> Extreme | None:
    """If every value can shrink towards zero, no cap or other amount limits a relative index."""
    if not _can_vanish(program):
        return None
    upper = _without_amounts(program.cells.table, index, program.facts)
    is_limit = upper.witness is None or upper.witness.is_limit
    return Extreme(upper.bound, None) if is_limit and upper.is_tight(index) else None


def _without_amounts(table: Table, index: Index, facts: Sequence[Fact]) -> Extreme:
    """The maximum if the unit of money were unknown, so that of each amount only its sign is."""

    def sign_only(fact: Fact) -> Fact:
        low, high = fact.limits
        limits = 0.0 if low >= 0 else -math.inf, 0.0 if high <= 0 else math.inf
        return fact if isinstance(fact, Share) else replace(fact, value=limits)

    shares = np.array([table.share @ (table.high <= 0), table.share @ (table.high > 0)])
    low, high, shares = np.array([(0, 0), (0, np.inf), shares])[:, shares > 0]
    signs = [sign_only(fact) for fact in facts if not isinstance(fact, BracketMean)]
    return extremes(Table(low, high, shares, table.units), index, signs)[1]
