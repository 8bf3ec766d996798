"""How often 95% intervals cover the true bounds: python benchmarks/coverage_study.py."""

import argparse
import math
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed, parallel_config
from populations import CASES
from tqdm import tqdm

import ineq_lib as iq

SIZES = (500, 4422)
METHODS = ("ordinary", "root", "studentised")


def covered(sample: tuple, truth: tuple[float, float], resamples: int, seed: tuple) -> list:
    """For each method, whether it covers the lower bound, the upper bound and the set."""
    data, design = sample
    options = design | {"n_resamples": resamples, "progress": False}
    rng = np.random.default_rng(seed)
    studentised = iq.bootstrap(data, method="studentized", rng=rng, **options)
    ordinary = iq.bootstrap(data, m=studentised.n, rng=rng, **options)
    root = replace(studentised, method="root")  # the same resamples serve both
    lower, upper = truth
    return [
        [
            result.lower_ci[0] <= lower <= result.lower_ci[1],
            result.upper_ci[0] <= upper <= result.upper_ci[1],
            result.set_ci[0] <= lower and upper <= result.set_ci[1],
        ]
        for result in (ordinary, root, studentised)
    ]


def study(samples: int, resamples: int, jobs: int) -> None:
    print("| Case | n | " + " | ".join(METHODS) + " | Monte Carlo s.e. |\n" + "|---" * 6 + "|")
    for case, (name, make) in enumerate(CASES.items()):
        population = make()
        truth = population.bounds()
        for n in SIZES:
            rng = np.random.default_rng((case, n))
            tasks = (
                delayed(covered)(population.sample(n, rng), truth, resamples, (case, n, number, 1))
                for number in range(samples)
            )
            results = Parallel(jobs, return_as="generator")(tasks)
            rates = np.mean([*tqdm(results, total=samples, leave=False, disable=None)], axis=0)
            cells = " | ".join(", ".join(f"{100 * rate:.1f}" for rate in row) for row in rates)
            errors = [100 * math.sqrt(rate * (1 - rate) / samples) for rate in rates.ravel()]
            print(
                f"| {name} | {n:,} | {cells} | {min(errors):.1f} to {max(errors):.1f} |", flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--resamples", type=int, default=199)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--dask", metavar="ADDRESS", help="a Dask scheduler, or 'local' to start one"
    )
    options = parser.parse_args()
    with ExitStack() as stack:
        if options.dask:
            from dask.distributed import Client

            local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            stack.enter_context(
                Client(**local) if options.dask == "local" else Client(options.dask)
            )
            stack.enter_context(parallel_config(backend="dask"))
        study(options.samples, options.resamples, options.jobs)


if __name__ == "__main__":
    main()
