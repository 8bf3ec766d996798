"""The choices that settle what a file leaves open."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any

from ineq_lib.errors import InputError
from ineq_lib.text import listed

COLUMN_ROLES = ("low", "high", "label", "value", "count", "weight", "mean", "total")
CHOICES = {
    "kind": ("intervals", "brackets"),
    "decimal": ("point", "comma"),
    "nonresponse": ("keep", "drop"),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `ineq_lib.read`, which describes them. Each has a flag of the same name."""

    low_column: str | None = None
    high_column: str | None = None
    label_column: str | None = None
    value_column: str | None = None
    count_column: str | None = None
    weight_column: str | None = None
    mean_column: str | None = None
    total_column: str | None = None
    kind: str | None = None
    bottom: float | None = None
    rounded: bool = False
    missing: tuple[str, ...] | None = None
    nonresponse: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Options":
        names = [field.name for field in fields(cls)]
        given = {name: value for name, value in keywords.items() if value is not None}
        for name, value in given.items():
            if name not in names:
                nearest = get_close_matches(name, names, n=1, cutoff=0)[0]
                raise InputError(f"There is no option {name!r}. Did you mean {nearest!r}?")
            if name in CHOICES and value not in CHOICES[name]:
                choices = listed(map(repr, CHOICES[name]), "or")
                raise InputError(f"{name} is {value!r}. Pass {choices}.")
            given[name] = _CONVERTERS.get(name, str)(value)
        return cls(**given)

    @property
    def named(self) -> dict[str, str]:
        """The header that the user gave for each role."""
        headers = {role: getattr(self, f"{role}_column") for role in COLUMN_ROLES}
        return {role: header for role, header in headers.items() if header is not None}


def _finite_bottom(value: Any) -> float:
    try:
        if math.isfinite(bottom := float(value)):
            return bottom
    except (TypeError, ValueError):
        pass
    raise InputError(f"bottom is {value!r}. Pass a finite amount, such as 0 or -50000.")


def _codes(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = [] if value.strip().lower() == "none" else value.split(",")
    return tuple(str(code).strip() for code in (value if isinstance(value, Iterable) else [value]))


_CONVERTERS: dict[str, Any] = {"bottom": _finite_bottom, "missing": _codes, "rounded": bool}
