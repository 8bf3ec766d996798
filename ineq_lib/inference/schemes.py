"""Ways to produce the bounds of one resample, with their standard errors if asked."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.data import Brackets, Intervals
from ineq_lib.distribution import Distribution, running_share
from ineq_lib.errors import InputError
from ineq_lib.facts import Fact
from ineq_lib.inference.designs import Design, Variance
from ineq_lib.inference.influence import influences
from ineq_lib.problem import Problem
from ineq_lib.solvers.check import statistic
from ineq_lib.solvers.choose import Answer, solve
from ineq_lib.solvers.extreme import TARGET_GAP, Witness
from ineq_lib.solvers.intervals import gini_batch
from ineq_lib.solvers.intervals.grid import Layout

# The two bounds, and then the standard errors of the lower, the upper and the width.
Outcome = tuple[float, ...]
_ENDS_AND_WIDTH = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 1.0]])
_STEP = 1e-3  # of a standard error, for numerical derivatives


class Scheme(ABC):
    design: Design

    @abstractmethod
    def resamples(
        self, numbers: range, m: int, rng: np.random.Generator, studentize: bool
    ) -> Iterator[Callable[[], Outcome]]:
        """For each resample, a call that gives its outcome or raises if it has no bounds."""

    def sample(self, studentize: bool) -> Outcome | None:
        """The outcome that resamples vary around, where that is not simply the estimate."""
        return None


def _bounds(answer: Answer) -> tuple[float, float]:
    return answer.lower.bound, answer.upper.bound


def shifted(facts: Sequence[Fact], changes: Floats) -> tuple[Fact, ...]:
    return tuple(
        replace(fact, value=(fact.limits[0] + change, fact.limits[1] + change))
        for fact, change in zip(facts, changes, strict=True)
    )


@dataclass(frozen=True)
class Reweighting(Scheme):
    """Redraw the weights by the design, and the facts, if any, from a normal distribution.

    `noise` times its transpose is the covariance of the facts. With extra rows before those, it
    is the joint covariance of the bracket shares and the facts, and replaces the design.
    """

    problem: Problem
    layout: Layout
    design: Design
    noise: Floats

    def sample(self, studentize: bool) -> Outcome | None:
        if not studentize:
            return None
        (weights, variance), facts = self.design.sample(), self.problem.given
        return self._studentised(self._solve(weights, facts), weights, variance, facts, 1.0)

    def resamples(
        self, numbers: range, m: int, rng: np.random.Generator, studentize: bool
    ) -> Iterator[Callable[[], Outcome]]:
        draws = [self.design.resample(m, rng) for _ in numbers]
        spread, batch = 1 / self.design.shrinkage(m), None
        shocks = spread * rng.standard_normal((len(draws), self.noise.shape[1])) @ self.noise.T
        if not self.problem.given:
            batch = gini_batch.solve(
                self.layout, self.problem.index, np.array([w for w, _ in draws])
            )

        def outcome(row: int) -> Outcome:
            (weights, variance), facts = draws[row], self.problem.given
            if batch and not np.isnan(batch.bounds[0, row]):
                if not studentize:
                    return tuple(batch.bounds[:, row])
                answer = Answer(*batch.extremes(row), gaps=(0.0, TARGET_GAP))
            else:
                if facts:
                    weights, facts = self._shocked(
                        self._centre if self._is_joint else weights, facts, shocks[row]
                    )
                answer = self._solve(weights, facts)
            return (
                self._studentised(answer, weights, variance, facts, spread)
                if studentize
                else _bounds(answer)
            )

        return (partial(outcome, row) for row in range(len(draws)))

    @property
    def _is_joint(self) -> bool:
        return len(self.noise) > len(self.problem.given)

    @cached_property
    def _centre(self) -> Floats:
        return self.design.sample()[0]

    def _shocked(
        self, weights: Floats, facts: Sequence[Fact], shock: Floats
    ) -> tuple[Floats, tuple[Fact, ...]]:
        if self._is_joint:
            weights = weights / weights.sum()
            weights[self.layout.kinds] = np.maximum(
                weights[self.layout.kinds] + shock[: -len(facts)], 0
            )
        return weights, shifted(facts, shock[-len(facts) :])

    def _solve(self, weights: Floats, facts: Sequence[Fact]) -> Answer:
        data = self.problem.data
        if not weights.any():
            raise InputError("Every unit drawn has a weight of zero.")
        if facts and isinstance(data, Brackets):
            table = Brackets(data.low, data.high, weights[self.layout.kinds])
            return replace(self.problem, data=table, given=tuple(facts)).solve()
        return solve(self.layout.grid(weights), self.problem.index, facts)

    def _studentised(
        self,
        answer: Answer,
        weights: Floats,
        variance: Variance,
        facts: Sequence[Fact],
        spread: float,
    ) -> Outcome:
        """The bounds with their standard errors. `spread` scales the facts' noise to this sample."""
        if not facts:
            gradient = influences(self.layout, weights, self.problem.index, answer)
            return *_bounds(answer), *np.sqrt(variance(_ENDS_AND_WIDTH @ gradient))
        here = np.nan_to_num(_bounds(answer))

        def slope(moved: Floats, given: Sequence[Fact], step: float) -> Floats:
            return (np.nan_to_num(_bounds(self._solve(moved, given))) - here) / step

        shocks = (self._shocked(weights, facts, _STEP * spread * column) for column in self.noise.T)
        variances = sum(
            ((_ENDS_AND_WIDTH @ slope(*shock, _STEP)) ** 2 for shock in shocks), np.zeros(3)
        )
        if self._is_joint:
            return *_bounds(answer), *np.sqrt(variances)
        if isinstance(self.problem.data, Brackets):
            # A table has few counts, so it is simplest to move each in turn.
            gradient, step = np.zeros((2, weights.size)), 1e-5
            for kind in weights.nonzero()[0]:
                moved = (1 - step) * weights + step * weights.sum() * (
                    np.arange(weights.size) == kind
                )
                gradient[:, kind] = slope(moved, facts, step)
        else:
            step = 1e-6 * (max(abs(x) for x in facts[0].limits if np.isfinite(x)) or 1.0)
            prices = slope(weights, shifted(facts, np.full(len(facts), step)), step)
            gradient = influences(self.layout, weights, self.problem.index, answer, tuple(prices))
        return *_bounds(answer), *np.sqrt(variances + variance(_ENDS_AND_WIDTH @ gradient))


@dataclass(frozen=True)
class Supplied(Scheme):
    """Replicates that came with the data, each at the full sample's size."""

    problem: Problem
    design: Design
    replicates: Floats | Sequence[tuple[Brackets | Intervals, tuple[Fact, ...]]]

    @property
    def count(self) -> int:
        return (
            self.replicates.shape[1]
            if isinstance(self.replicates, np.ndarray)
            else len(self.replicates)
        )

    @property
    def looks_like_a_jackknife(self) -> bool:
        """Bootstrap draws and half samples move a typical weight by about its own size."""
        if not isinstance(self.replicates, np.ndarray):
            return False
        weights = self.problem.data.weights
        factors = self.replicates[weights > 0] / weights[weights > 0, None]
        return bool(factors.var(axis=1).mean() < 0.6 * factors.mean() ** 2)

    def resamples(
        self, numbers: range, m: int, rng: np.random.Generator, studentize: bool
    ) -> Iterator[Callable[[], Outcome]]:
        return (partial(self._replicate, number) for number in numbers)

    def _replicate(self, number: int) -> Outcome:
        if isinstance(self.replicates, np.ndarray):
            data, facts = self.problem.data, self.problem.given
            data = Intervals(data.low, data.high, self.replicates[:, number], origin=data.origin)
        else:
            data, facts = self.replicates[number]
        return _bounds(Problem.of(data, self.problem.index, facts, self.problem.top).solve())


@dataclass(frozen=True)
class Retabulating(Scheme):
    """Resample the exact values behind a table, and work out the table and its facts again."""

    problem: Problem
    values: Floats
    design: Design
    has_quantile_edges: bool

    def sample(self, studentize: bool) -> Outcome:
        return self._tabulate(self.design.sample()[0])

    def resamples(
        self, numbers: range, m: int, rng: np.random.Generator, studentize: bool
    ) -> Iterator[Callable[[], Outcome]]:
        return (partial(self._tabulate, self.design.resample(m, rng)[0]) for _ in numbers)

    def _statistics(self, weights: Floats) -> Floats:
        witness = Witness(Distribution.of_sorted(self.values, weights))
        return np.array([statistic(fact, witness) for fact in self.problem.given])

    @cached_property
    def _centred_facts(self) -> tuple[Fact, ...]:
        """Each fact less its statistic in the microdata; one that misses it is moved to fit."""
        facts, values = self.problem.given, self._statistics(self.design.sample()[0])
        nearest = [np.clip(value, *fact.limits) for value, fact in zip(values, facts, strict=True)]
        return shifted(facts, -np.array(nearest))

    def _tabulate(self, weights: Floats) -> Outcome:
        table, people = self.problem.data, Distribution.of_sorted(self.values, weights)
        assert isinstance(table, Brackets)
        low, high, shares = table.low, table.high, table.counts / table.counts.sum()
        if self.has_quantile_edges:
            edges = [people.quantile(rank) for rank in running_share(shares)[:-1]]
            low, high = np.append(low[0], edges), np.append(edges, high[-1])
        else:
            bracket = low.searchsorted(people.values, "right") - 1
            shares = np.bincount(bracket, people.weights, low.size)
        totals = -np.diff(people.top_total(np.append(shares[::-1].cumsum()[::-1], 0.0)))
        means = np.clip(totals / np.where(shares > 0, shares, 1), low, high)
        means[np.isnan(table.means)] = np.nan
        table = Brackets(low, high, shares, means, means_within=table.means_within)
        facts = shifted(self._centred_facts, self._statistics(weights))
        return _bounds(Problem.of(table, self.problem.index, facts, self.problem.top).solve())
