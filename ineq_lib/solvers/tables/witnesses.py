"""From the optimum of a cell program to a distribution that attains it, where one exists."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ineq_lib.facts import Quantile
from ineq_lib.indices import Index, QuantileRatio
from ineq_lib.solvers.extreme import SLIVER, Extreme, Witness, allowance
from ineq_lib.solvers.lp import Solution
from ineq_lib.solvers.tables.cells import Profile
from ineq_lib.solvers.tables.program import CellProgram, Form


def settle(
    program: CellProgram, index: Index, bound: float, found: Solution, objective: Form | None = None
) -> Extreme:
    """Pair the bound with its best witness. `objective` allows a search among tied optima."""
    witness = closest(program, index, bound, program.profile(found))
    if objective and (witness.quantiles or witness.diverges):
        inner = program.profile(program.most_attainable(objective, found))
        other = closest(program, index, bound, inner)
        if not other.is_limit and _reaches(other, index, bound):
            witness = other
    return Extreme(bound, witness)


def closest(program: CellProgram, index: Index, bound: float, profile: Profile) -> Witness:
    """A true distribution that reaches the bound, or else the witness nearest to it."""
    tried = []
    for witness in _witnesses(program, index, profile):
        if not witness.is_limit and _reaches(witness, index, bound):
            return witness
        tried.append(witness)
    return min(tried, key=lambda witness: _distance(witness, index, bound))


def _distance(witness: Witness, index: Index, bound: float) -> float:
    value = witness.value(index)
    return 0.0 if value == bound else abs(value - bound)


def _reaches(witness: Witness, index: Index, bound: float) -> bool:
    return _distance(witness, index, bound) <= 2 * allowance(bound)


def _witnesses(program: CellProgram, index: Index, profile: Profile) -> Iterator[Witness]:
    is_closed = np.isfinite(profile.ceiling)
    choices = [is_closed, np.zeros_like(is_closed)]
    if program.holds_quantile.any():
        choices.append(program.holds_quantile)
    if not is_closed.all():
        choices.append(np.ones_like(is_closed))
    for spread in choices:
        yield _with_quantiles(program, index, profile, profile.witness(spread))


def _with_quantiles(
    program: CellProgram, index: Index, profile: Profile, witness: Witness
) -> Witness:
    """Let a vanishing group set each quantile that matters and that the distribution misses."""
    wanted = [
        (fact.at, 0.0 if profile.diverges and fact.limits[0] > 0 else fact.limits[0])
        for fact in program.facts
        if isinstance(fact, Quantile)
    ]
    if isinstance(index, QuantileRatio):
        wanted += [(index.top, np.inf), (index.bottom, np.inf)]
    quantiles, sliver = {}, 0.0 if program.cells.table.units else SLIVER
    for rank, least in wanted:
        ceiling = float(profile.ceiling[program.cells.holding(rank)])
        needed = min(least, ceiling)
        if witness.distribution.quantile(rank - sliver) < needed - 1e-12 * abs(needed):
            quantiles[rank] = ceiling
    return replace(witness, quantiles=quantiles) if quantiles else witness
