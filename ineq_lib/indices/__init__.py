"""What an inequality index is. Each is one of four kinds, and solvers serve kinds, not names."""

from ineq_lib.indices.base import Index
from ineq_lib.indices.catalogue import CATALOGUE, resolve
from ineq_lib.indices.custom import rank_index
from ineq_lib.indices.hoover import Hoover
from ineq_lib.indices.moment import ExponentialMoment, Moment, PowerMoment
from ineq_lib.indices.quantile import QuantileRatio
from ineq_lib.indices.rank import GINI_WEIGHTS, RankWeighted, Weights

__all__ = [
    "CATALOGUE",
    "GINI_WEIGHTS",
    "ExponentialMoment",
    "Hoover",
    "Index",
    "Moment",
    "PowerMoment",
    "QuantileRatio",
    "RankWeighted",
    "Weights",
    "rank_index",
    "resolve",
]
