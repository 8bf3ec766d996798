"""Sampling uncertainty: confidence intervals, comparisons and checks of regularity."""

from ineq_lib.inference.comparison import Comparison, compare
from ineq_lib.inference.diagnostics import Diagnostics, diagnose
from ineq_lib.inference.entry import bootstrap
from ineq_lib.inference.intervals import Bootstrap

__all__ = ["Bootstrap", "Comparison", "Diagnostics", "bootstrap", "compare", "diagnose"]
