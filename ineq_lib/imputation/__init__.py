"""Point estimates of the Gini that fill in the intervals, to set against the bounds."""

from ineq_lib.imputation.parametric import Fit, fit
from ineq_lib.imputation.treatments import Imputation, impute

__all__ = ["Fit", "Imputation", "fit", "impute"]
