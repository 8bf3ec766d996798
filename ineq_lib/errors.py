"""The three ways in which a calculation can fail."""


class InputError(ValueError):
    """The data or the options cannot be used as given. The message says what to change."""


class InfeasibleError(InputError):
    """No distribution agrees with all of the data and facts at once."""


class SolverError(RuntimeError):
    """An answer failed its check. This is a fault in ineq_lib, not in the data."""
