"""Array types, and the one place where a user's column becomes an array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ineq_lib.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


def tally(places: Ints, amounts: Floats, size: int) -> Floats:
    """The sum of the amounts at each of `size` places."""
    return np.bincount(places, amounts, size).astype(np.float64, copy=False)


def as_column(values: ArrayLike, name: str, length: int | None = None) -> Floats:
    """Copy a list, array, Series or (n, 1) array to a read-only vector, by position."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        column = np.array(values, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise InputError(_first_non_number(values, name)) from None
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        column[values.mask] = np.nan
    if column.ndim == 2 and column.shape[1] == 1:
        column = column[:, 0]
    if column.ndim != 1:
        raise InputError(f"{name} has shape {column.shape}. Pass a single column of numbers.")
    if length is not None and column.size != length:
        raise InputError(
            f"{name} has {column.size} values for {length} rows. Pass one value for each row."
        )
    column.flags.writeable = False
    return column


def _first_non_number(values: Any, name: str) -> str:
    for position, value in enumerate(np.array(values, dtype=object, ndmin=1)):
        try:
            float(value)
        except (TypeError, ValueError, OverflowError):
            return (
                f"row {position + 1}: {name} is {value!r}, which is not a number. "
                "Pass numbers, or let ineq_lib.read interpret a file that holds text."
            )
    return f"{name} must be a column of real numbers."
