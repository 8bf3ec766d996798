"""Sharp bounds on inequality from bracketed or interval data."""

from ineq_lib.bounding import bounds
from ineq_lib.data import Brackets, Intervals
from ineq_lib.errors import InfeasibleError, InputError, SolverError
from ineq_lib.facts import Linear, Mean, Quantile, Share
from ineq_lib.indices import rank_index

__version__ = "0.1.0"

__all__ = [
    "Brackets",
    "InfeasibleError",
    "InputError",
    "Intervals",
    "Linear",
    "Mean",
    "Quantile",
    "Share",
    "SolverError",
    "bounds",
    "rank_index",
]
