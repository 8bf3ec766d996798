"""The Hoover index, which is neither rank-weighted nor a smooth moment."""

from dataclasses import dataclass

import numpy as np

from ineq_lib.distribution import Distribution
from ineq_lib.indices.base import Index, ratio


@dataclass(frozen=True)
class Hoover(Index):
    """The share of the total that must move for everyone to have the mean."""

    def __call__(self, distribution: Distribution, escaped: float = 0.0) -> float:
        mean = distribution.mean + escaped
        shortfall = np.maximum(mean - distribution.values, 0) @ distribution.weights
        return ratio(float(shortfall), mean)
