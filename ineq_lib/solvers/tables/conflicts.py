"""Explaining facts that contradict each other."""

import math
from collections.abc import Sequence
from itertools import chain, combinations, islice

from ineq_lib.errors import InfeasibleError
from ineq_lib.facts import Fact, Quantile, Share
from ineq_lib.solvers.tables.cells import Table
from ineq_lib.solvers.tables.program import CellProgram
from ineq_lib.text import amount

_MOST_TRIALS = 700  # every set of up to three among sixteen facts


def explain(table: Table, facts: Sequence[Fact], needs_positive_mean: bool) -> InfeasibleError:
    """Name a smallest set of facts in conflict, and what the others allow for one of them."""

    def conflict(chosen: Sequence[Fact]) -> bool:
        return not CellProgram(table, chosen).tighten(needs_positive_mean)

    culprits = list(facts)
    block = max(len(culprits) // 2, 1)
    while block:
        for start in reversed(range(0, len(culprits), block)):
            if conflict(rest := culprits[:start] + culprits[start + block :]):
                culprits = rest
        block //= 2
    smaller = chain.from_iterable(combinations(facts, size) for size in range(1, len(culprits)))
    trials = _MOST_TRIALS if table.share.size <= 100 else 0
    *others, last = next(filter(conflict, islice(smaller, trials)), tuple(culprits))

    program = CellProgram(
        table, others, last.ranks, last.ranks if isinstance(last, Quantile) else ()
    )
    program.tighten(needs_positive_mean)
    numerator, denominator = program.statistic(last)
    if isinstance(last, Share):
        program.normalise(denominator)
    low, high = (value / program.unit for value in program.range_of(numerator))
    has_brackets = table.share.size > 1 or table.low[0] != 0 or table.high[0] < math.inf
    return contradiction(others, last, low, high, "the brackets" if has_brackets else "")


def contradiction(
    others: Sequence[Fact], last: Fact, low: float, high: float, data: str
) -> InfeasibleError:
    if math.isinf(low) or math.isinf(high):
        allowed = f"at least {amount(low)}" if math.isinf(high) else f"at most {amount(high)}"
    elif amount(low) == amount(high):
        allowed = amount(low)
    elif last.limits[1] <= low:
        allowed = f"at least {amount(low)} and at most {amount(high)}"
    else:
        allowed = f"at most {amount(high)} and at least {amount(low)}"
    if others:
        listing = "; ".join(map(str, [*others, last]))
        claim = (
            f"These facts cannot all hold{data and ' with ' + data}: {listing}. Given the others,"
        )
    else:
        claim = f"It cannot be that {last}. Given {data or 'that no value is negative'},"
    return InfeasibleError(
        f"{claim} {last.subject} must be {allowed}. Check the figures against their source, "
        "or give rounded ones as ranges."
    )
