"""How a sample was drawn, and so how its weights are drawn again.

Every design works on the total weight of each kind of row, never on the rows themselves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ineq_lib.arrays import Floats, Ints, tally
from ineq_lib.data import Origin
from ineq_lib.errors import InputError

# Given influences (a row for each statistic, a column for each kind), their sampling variances.
Variance = Callable[[Floats], Floats]


class Design:
    """A sample of n independent draws. Subclasses that know how it was drawn can draw it again."""

    def __init__(self, n: int) -> None:
        self.n = n

    def sample(self) -> tuple[Floats, Variance]:
        """The weight of each kind in the sample itself."""
        raise NotImplementedError

    def resample(self, m: int, rng: np.random.Generator) -> tuple[Floats, Variance]:
        """The weight of each kind in m draws with replacement."""
        raise NotImplementedError

    def shrinkage(self, m: int) -> float:
        """What takes a resample's deviation to the scale of the sample's: sqrt(m) / sqrt(n)."""
        return math.sqrt(m / self.n)

    def draws(self, m: int) -> int:
        """How many draws a resample really makes when m are asked for."""
        return m


@dataclass(frozen=True)
class Independent(Design):
    """Units drawn one by one. Those of one kind and weight form a class, which is counted."""

    n: int
    size: int
    kinds: Ints
    weights: Floats
    shares: Floats

    @classmethod
    def of_rows(cls, kinds: Ints, weights: Floats, size: int) -> "Independent":
        levels, level = np.unique(weights, return_inverse=True)
        classes, counts = np.unique(kinds * levels.size + level, return_counts=True)
        kind, level = np.divmod(classes, levels.size)
        return cls(kinds.size, size, kind, levels[level] / levels[-1], counts / kinds.size)

    @classmethod
    def of_counts(cls, kinds: Ints, counts: Floats, size: int, n: int) -> "Independent":
        kept = counts > 0
        return cls(n, size, kinds[kept], np.ones(kept.sum()), counts[kept] / counts.sum())

    def sample(self) -> tuple[Floats, Variance]:
        return self._counted(self.n * self.shares, self.n)

    def resample(self, m: int, rng: np.random.Generator) -> tuple[Floats, Variance]:
        return self._counted(rng.multinomial(m, self.shares).astype(np.float64), m)

    def _counted(self, counts: Floats, draws: int) -> tuple[Floats, Variance]:
        mass = counts * self.weights

        def variance(influences: Floats) -> Floats:
            squares = influences[:, self.kinds] ** 2 @ (mass * self.weights)
            return np.asarray(squares / mass.sum() ** 2 * draws / max(draws - 1, 1))

        return tally(self.kinds, mass, self.size), variance


class Stratified(Design):
    """Clusters drawn within strata, by Rao and Wu's rescaling bootstrap."""

    def __init__(
        self,
        kinds: Ints,
        weights: Floats,
        size: int,
        strata: ArrayLike | None,
        clusters: ArrayLike | None,
        origin: Origin,
    ) -> None:
        from scipy.sparse import csr_array

        rows = kinds.size
        names, stratum = _codes(
            np.zeros(rows) if strata is None else strata, "strata", rows, origin
        )
        _, cluster = _codes(
            np.arange(rows) if clusters is None else clusters, "clusters", rows, origin
        )
        # Surveys often number their clusters afresh in each stratum.
        pairs, cluster = np.unique(stratum * rows + cluster, return_inverse=True)
        self.n, self.stratum = pairs.size, pairs // rows
        self.sizes = np.bincount(self.stratum)
        origin.refuse_first(
            self.sizes[stratum] < 2,
            lambda i: (
                ("the sample" if strata is None else f"the stratum {names[stratum[i]]!r}")
                + " has only one cluster, so its sampling variance cannot be estimated. Merge it "
                "with a similar stratum, or leave out the strata, which errs on the wide side."
            ),
        )
        self.totals = csr_array((weights / weights.sum(), (kinds, cluster)), shape=(size, self.n))

    def _plan(self, m: int) -> tuple[Ints, float]:
        """The clusters to draw in each stratum, and the largest sampling rate that this gives."""
        draws = np.maximum(np.floor(m / self.n * (self.sizes - 1) + 1e-9), 1).astype(np.intp)
        return draws, float((draws / (self.sizes - 1)).max())

    def shrinkage(self, m: int) -> float:
        return math.sqrt(self._plan(m)[1])

    def draws(self, m: int) -> int:
        return int(self._plan(m)[0].sum())

    def sample(self) -> tuple[Floats, Variance]:
        ones = np.ones(self.n)
        return self._weighted(ones, ones, self.sizes / (self.sizes - 1))

    def resample(self, m: int, rng: np.random.Generator) -> tuple[Floats, Variance]:
        draws, rate = self._plan(m)
        starts = (self.sizes.cumsum() - self.sizes).repeat(draws)
        counts = np.bincount(starts + rng.integers(self.sizes.repeat(draws)), minlength=self.n)
        # Strata drawn at a lower rate are damped, so that all vary in proportion.
        damping = np.minimum(np.sqrt(draws / (self.sizes - 1) / rate), 1)
        gain = damping * self.sizes / draws
        factors = (1 - damping)[self.stratum] + gain[self.stratum] * counts
        # One draw shows no spread, so such a stratum takes the spread of all its clusters.
        is_lone = draws == 1
        scales = gain**2 * np.where(is_lone, 1 / self.sizes, draws / np.maximum(draws - 1, 1))
        return self._weighted(factors, np.where(is_lone[self.stratum], 1.0, counts), scales)

    def _weighted(self, factors: Floats, counts: Floats, scales: Floats) -> tuple[Floats, Variance]:
        weights = self.totals @ factors

        def spread(influence: Floats) -> float:
            totals = influence @ self.totals / weights.sum()
            centres = np.bincount(self.stratum, counts * totals) / np.bincount(self.stratum, counts)
            return float((scales[self.stratum] * counts) @ (totals - centres[self.stratum]) ** 2)

        return weights, lambda influences: np.array([spread(row) for row in influences])


def _codes(labels: Any, name: str, rows: int, origin: Origin) -> tuple[list[Any], Ints]:
    """The distinct labels, and the number of each row's label."""
    column = np.array(labels, dtype=object).ravel().tolist()
    if len(column) != rows:
        raise InputError(f"{name} has {len(column)} labels for {rows} rows. Pass one for each row.")
    origin.refuse_first(
        np.array([str(label).strip() in ("", "nan", "None", "<NA>") for label in column]),
        lambda i: f"the label in {name} is missing. Give every row one.",
    )
    numbers: dict[Any, int] = {}
    codes = np.array([numbers.setdefault(label, len(numbers)) for label in column], dtype=np.intp)
    return list(numbers), codes
