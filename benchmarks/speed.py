"""Time the library beside its baselines, and print the ratios: python benchmarks/speed.py."""

import argparse
import math
import platform
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import baselines
import numpy as np
import workloads

import ineq_lib as iq
from ineq_lib import reference
from ineq_lib.result import Bounds

Row = tuple[str, ...]


def timed(work: Callable[[], Any], seconds: float = 3.0) -> tuple[float, Any]:
    """The shortest of as many runs as fit in the time allowed, and the result."""
    best, deadline = math.inf, time.perf_counter() + seconds
    while best == math.inf or time.perf_counter() < deadline:
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def faster(work: str, baseline: str, theirs: float, ours: float, target: float) -> Row:
    met = "yes" if theirs / ours >= target else "NO"
    ratios = f"{theirs / ours:,.1f}x faster", f"{target:,}x faster"
    return work, duration(ours), baseline, duration(theirs), *ratios, met


def at_most(work: str, baseline: str, theirs: float, ours: float, target: float) -> Row:
    met = "yes" if ours / theirs <= target else "NO"
    ratios = f"{ours / theirs:.1f}x its time", f"at most {target}x"
    return work, duration(ours), baseline, duration(theirs), *ratios, met


def require_agreement(ours: Bounds, theirs: tuple[float, float], tolerance: float) -> None:
    """A ratio of times means nothing unless both sides found the same bounds."""
    np.testing.assert_allclose((ours.lower, ours.upper), theirs, rtol=0, atol=tolerance)


def survey() -> Iterator[Row]:
    low, high = workloads.broad_savings()
    ours, result = timed(lambda: iq.bounds(iq.Intervals(low, high)))
    theirs, upper = timed(lambda: reference.algorithm_2(iq.Intervals(low, high)))
    require_agreement(result, (reference.threshold_search(iq.Intervals(low, high)), upper), 1e-5)
    yield faster("Both Gini bounds, ELSA-broad size", "Algorithm 2 in cvxpy", theirs, ours, 3000)


def table() -> Iterator[Row]:
    n = 20_000
    brackets, facts = workloads.table_with_group_means(n)
    ours, result = timed(lambda: iq.bounds(brackets, given=facts))
    terms, work = reference.gini_terms(n), "8 brackets and 5 group means, n = 20,000"
    for solver in ("HiGHS", "Clarabel"):
        theirs, ends = timed(
            partial(reference.charnes_cooper, brackets, terms, facts, solver.upper())
        )
        require_agreement(result, ends, 1e-5)
        yield faster(work, f"The LP in n variables, by {solver}", theirs, ours, 2000)
    brackets, facts = workloads.table_with_group_means(100 * n)
    larger, _ = timed(lambda: iq.bounds(brackets, given=facts))
    yield at_most("The same, n = 2,000,000", "Our time at 20,000", ours, larger, 1.5)


def large() -> Iterator[Row]:
    low, high, weights = workloads.distinct_intervals(10**6)
    theirs, _ = timed(lambda: baselines.point_gini(low, weights))
    ours, _ = timed(lambda: iq.bounds(iq.Intervals(low, high, weights)), seconds=6)
    yield at_most("1,000,000 distinct weighted intervals", "One point Gini", theirs, ours, 30)
    tracemalloc.start()
    iq.bounds(iq.Intervals(low, high, weights))
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    yield (
        "Its peak memory",
        f"{peak:.0f} MB",
        "",
        "",
        "",
        "under 1 GB",
        "yes" if peak < 1e3 else "NO",
    )
    columns = workloads.distinct_intervals(10**7)
    larger, _ = timed(lambda: iq.bounds(iq.Intervals(*columns)), seconds=35)
    yield at_most("The same at 10,000,000", "Our time at 1,000,000", ours, larger, 15)


def counties() -> Iterator[Row]:
    tables = workloads.county_tables(3221)
    ours, results = timed(lambda: [iq.bounds(iq.Brackets(*t), given=iq.Mean(m)) for t, m in tables])
    theirs, ends = timed(
        lambda: [baselines.cone_bounds(*columns, mean) for columns, mean in tables]
    )
    for result, pair in zip(results, ends, strict=True):
        require_agreement(result, pair, 1e-6)
    yield faster("3,221 county tables with a mean", "Two cvxpy problems each", theirs, ours, 20)


def resamples() -> Iterator[Row]:
    low, high = workloads.broad_savings()
    ours, result = timed(lambda: iq.bootstrap(iq.Intervals(low, high), n_resamples=1000, rng=0))
    draws = np.random.default_rng(0).integers(low.size, size=(1000, result.m))
    theirs, _ = timed(lambda: [iq.bounds(iq.Intervals(low[rows], high[rows])) for rows in draws])
    yield faster("1,000 resamples, ELSA-broad size", "1,000 calls of bounds", theirs, ours, 3)


def hard() -> Iterator[Row]:
    ordinary = iq.Intervals(*workloads.distinct_intervals(10**5))
    theirs, _ = timed(lambda: iq.bounds(ordinary), seconds=1)
    for name, columns in workloads.hard_shapes(10**5):
        data = iq.Intervals(*columns)
        ours, result = timed(partial(iq.bounds, data), seconds=1)
        times = duration(ours), "100,000 ordinary ones", duration(theirs)
        measured = f"{ours / theirs:.1f}x its time; gap {result.gap:.0e}"
        yield (
            f"100,000 rows, {name}",
            *times,
            measured,
            "gap 1e-7",
            "yes" if result.gap <= 1e-7 else "NO",
        )


PARTS = {part.__name__: part for part in (survey, table, large, counties, resamples, hard)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    chosen = parser.parse_args().only
    print(f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}\n")
    print("| Work | Time | Baseline | Its time | Measured | Target | Met |\n" + "|---" * 7 + "|")
    for name in chosen:
        for row in PARTS[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
