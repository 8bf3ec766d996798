"""The two parametric families, each on amounts of zero or more.

Tails are held as the logarithm of the survival function, which keeps its digits at both ends.
A search starts from `guess` and takes steps with `moved`, which are free of units and limits.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ineq_lib.arrays import Floats


@dataclass(frozen=True)
class ShiftedLognormal:
    """log(1 + y) is normal, so an amount of zero has a finite density."""

    title: ClassVar[str] = "Shifted lognormal"
    mu: float
    sigma: float

    @classmethod
    def guess(cls, amounts: Floats, weights: Floats) -> Self:
        logs = np.log1p(amounts)
        mu = np.average(logs, weights=weights)
        return cls(float(mu), math.sqrt(np.average((logs - mu) ** 2, weights=weights)) or 1.0)

    def moved(self, step: Floats) -> Self:
        return type(self)(self.mu + self.sigma * step[0], self.sigma * math.exp(step[1]))

    @property
    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.expm1(self.mu + self.sigma**2 / 2))

    def log_density(self, y: Floats) -> Floats:
        z = (np.log1p(y) - self.mu) / self.sigma
        return np.asarray(-(z**2) / 2 - np.log1p(y) - math.log(self.sigma * math.tau**0.5))

    def log_survival(self, y: Floats) -> Floats:
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr((self.mu - np.log1p(y)) / self.sigma))

    def amount_at(self, log_survival: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return np.asarray(np.expm1(self.mu - self.sigma * ndtri_exp(log_survival)))


@dataclass(frozen=True)
class GeneralisedPareto:
    """The share above y is (1 + shape y / scale) ** (-1 / shape)."""

    title: ClassVar[str] = "Generalised Pareto"
    shape: float
    scale: float

    @classmethod
    def guess(cls, amounts: Floats, weights: Floats) -> Self:
        # From the mean, which a heavy tail inflates, the search can overshoot the local peak.
        positive = amounts > 0
        if not positive.any():
            return cls(0.5, 1.0)
        return cls(0.5, math.exp(np.average(np.log(amounts[positive]), weights=weights[positive])))

    def moved(self, step: Floats) -> Self:
        return type(self)(self.shape + step[0], self.scale * math.exp(step[1]))

    @property
    def mean(self) -> float:
        return self.scale / (1 - self.shape) if self.shape < 1 else math.inf

    def log_density(self, y: Floats) -> Floats:
        if self.shape <= -1:  # the density has a pole, so the likelihood has no maximum
            return np.full_like(y, -np.inf)
        return (1 + self.shape) * self.log_survival(y) - math.log(self.scale)

    def log_survival(self, y: Floats) -> Floats:
        if self.shape == 0:
            return -y / self.scale
        return np.asarray(-np.log1p(np.maximum(self.shape * y / self.scale, -1)) / self.shape)

    def amount_at(self, log_survival: Floats) -> Floats:
        if self.shape == 0:
            return -self.scale * log_survival
        return np.asarray(self.scale * np.expm1(-self.shape * log_survival) / self.shape)


Model = ShiftedLognormal | GeneralisedPareto
FAMILIES: dict[str, type[Model]] = {"lognormal": ShiftedLognormal, "pareto": GeneralisedPareto}
