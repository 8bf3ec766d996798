"""The named indices. To add one, declare its kind in a function and list it in `_FAMILIES`."""

import difflib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ineq_lib.arrays import Floats
from ineq_lib.errors import InputError
from ineq_lib.indices.base import Index
from ineq_lib.indices.hoover import Hoover
from ineq_lib.indices.moment import ExponentialMoment, PowerMoment
from ineq_lib.indices.quantile import QuantileRatio
from ineq_lib.indices.rank import GINI_WEIGHTS, RankWeighted, Weights, bottom_group, top_group

# Kolm's index is left out, since no one parameter suits every currency.
CATALOGUE = (
    "gini",
    "p90/p50",
    "top:0.1",
    "palma",
    "sgini:3",
    "bonferroni",
    "hoover",
    "theil",
    "mld",
    "ge:2",
    "atkinson:0.5",
)


def _s_gini(name: str, v: float) -> Index:
    def at(s: Floats) -> Floats:
        return 1 - v * np.abs(s) ** (v - 1)

    return RankWeighted(name, GINI_WEIGHTS if v == 2 else Weights(at, lambda s: s - np.abs(s) ** v))


def _bonferroni(name: str) -> Index:
    def log_rank(s: Floats) -> Floats:
        return np.log1p(-np.minimum(s, 1 - 2e-16))

    return RankWeighted(name, Weights(lambda s: 1 + log_rank(s), lambda s: (s - 1) * log_rank(s)))


def _entropy(name: str, a: float) -> Index:
    scale = a * (a - 1)
    return PowerMoment(name, a, lambda d: np.expm1(scale * d) / scale if scale else d)


def _atkinson(name: str, e: float) -> Index:
    return PowerMoment(name, 1 - e, lambda d: -np.expm1(-e * d))


@dataclass(frozen=True)
class _Family:
    build: Callable[..., Index]
    example: float | None = None  # None where the index takes no parameter
    above: float = -math.inf
    below: float = math.inf


_FAMILIES = {
    "gini": _Family(lambda name: RankWeighted(name, GINI_WEIGHTS)),
    "sgini": _Family(_s_gini, example=3, above=1),
    "bonferroni": _Family(_bonferroni),
    "top": _Family(lambda name, s: RankWeighted(name, top_group(s)), 0.1, above=0, below=1),
    "palma": _Family(lambda name: RankWeighted(name, top_group(0.1), bottom_group(0.4))),
    "hoover": _Family(Hoover),
    "theil": _Family(lambda name: _entropy(name, 1)),
    "mld": _Family(lambda name: _entropy(name, 0)),
    "ge": _Family(_entropy, example=2),
    "atkinson": _Family(_atkinson, example=0.5, above=0),
    "kolm": _Family(ExponentialMoment, example=0.05, above=0),
}
_RATIO = re.compile(r"p(\d+(?:\.\d+)?)/p(\d+(?:\.\d+)?)")


def resolve(index: str | Index) -> Index:
    """Turn a name such as "gini", "top:0.1" or "p90/p50" into an index."""
    if isinstance(index, Index):
        return index
    if not isinstance(index, str):
        raise InputError(
            f"The index is {index!r}. Give a name such as 'gini', or a rank_index(name, weight)."
        )
    return _named("".join(index.lower().split()))


@lru_cache(maxsize=256)
def _named(name: str) -> Index:
    return replace(_parse(name), recipe=(resolve, (name,)))


def _parse(name: str) -> Index:
    if match := _RATIO.fullmatch(name):
        top, bottom = (float(percent) / 100 for percent in match.groups())
        if not (1e-9 < top <= 1 and 1e-9 < bottom <= 1):
            raise InputError(f"In {name!r}, each percentile must be above 0 and at most 100.")
        return QuantileRatio(name, top, bottom)
    key, colon, text = name.partition(":")
    if key not in _FAMILIES:
        raise InputError(_unknown(name, key))
    family = _FAMILIES[key]
    if family.example is None:
        if colon:
            raise InputError(f"The index {key!r} takes no parameter. Write {key!r}, not {name!r}.")
        return family.build(name)
    try:
        parameter = float(text)
    except ValueError:
        parameter = math.nan
    if not family.above < parameter < family.below:
        limits = (("above", family.above), ("below", family.below))
        rule = " and".join(f" {word} {limit:g}" for word, limit in limits if math.isfinite(limit))
        raise InputError(
            f"The index {name!r} needs a number{rule} after the colon, as in {_example(key)!r}."
        )
    return family.build(name, parameter)


def _example(key: str) -> str:
    example = _FAMILIES[key].example
    return key if example is None else f"{key}:{example:g}"


def _unknown(name: str, key: str) -> str:
    examples = {key: _example(key) for key in _FAMILIES} | {"p90/p50": "p90/p50"}
    if digits := re.fullmatch(r"[pq]?(\d+)\W?[pq]?(\d+)", name.replace("_", "/")):
        nearest = ["p{}/p{}".format(*digits.groups())] if re.search(r"\d\D+\d", name) else []
    else:
        stem = key.rstrip("0123456789.%()=")
        nearest = [examples[match] for match in difflib.get_close_matches(stem, examples, 1, 0.5)]
    guess = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"There is no index {name!r}.{guess} The indices are {', '.join(examples.values())}."
