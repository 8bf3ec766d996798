"""The two parametric families, each on amounts of zero or more.

Tails are held as the logarithm of the survival function, which keeps its digits at both ends.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ineq_lib.arrays import Floats


@dataclass(frozen=True)
class ShiftedLognormal:
    """log(1 + y) is normal, so an amount of zero has a finite density."""

    title: ClassVar[str] = "Shifted lognormal"
    mu: float
    sigma: float

    @staticmethod
    def start(amounts: Floats, weights: Floats) -> tuple[float, float]:
        logs = np.log1p(amounts)
        mu = np.average(logs, weights=weights)
        return float(mu), float(np.average((logs - mu) ** 2, weights=weights) ** 0.5 or 1.0)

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

    @staticmethod
    def start(amounts: Floats, weights: Floats) -> tuple[float, float]:
        return 0.1, float(np.average(amounts, weights=weights) or 1.0)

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
