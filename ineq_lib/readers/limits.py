"""The largest input that is read. Anything larger is refused before the work starts."""

from ineq_lib.errors import InputError

LIMITS = {
    "megabytes": 500,
    "rows": 5_000_000,
    "cells": 30_000_000,
    "brackets": 10_000,
}
_REMEDIES = {
    "megabytes": "Save only the columns that are needed.",
    "rows": "Merge equal rows and give each a weight, or pass arrays to ineq_lib.Intervals.",
    "cells": "Save only the columns that are needed.",
    "brackets": "Name the groups with --by, or pass --kind intervals if the rows are units.",
}


def check_size(file: str, size: float, unit: str) -> None:
    if size > LIMITS[unit]:
        raise InputError(
            f"{file}: {size:,.0f} {unit} is past the limit of {LIMITS[unit]:,}. {_REMEDIES[unit]}"
        )
