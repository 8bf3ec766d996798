"""What `ineq bounds` has been asked for, checked before any work starts."""

import argparse
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ineq_lib.errors import InputError
from ineq_lib.facts import Mean
from ineq_lib.indices import resolve
from ineq_lib.readers.decimals import MARKS, evident_marks
from ineq_lib.readers.numbers import Printed, parse_number
from ineq_lib.readers.options import Options
from ineq_lib.text import listed

_SUFFIXES = {"out": (".csv", ".xlsx", ".tex"), "plot": (".pdf", ".png", ".svg")}
_CI_OPTIONS = ("n", "method", "level", "resamples", "seed", "strata", "clusters", "edges", "jobs")


@dataclass(frozen=True)
class Resampling:
    """`design` names the columns of strata and clusters. `keywords` go to `bootstrap`."""

    n: int | str | None
    design: dict[str, str]
    keywords: dict[str, Any]


@dataclass(frozen=True)
class Request:
    file: str | None
    facts: str | None
    by: list[str]
    reading: dict[str, Any]
    indices: list[str]
    mean: Printed | None
    top: float | None
    finite_sample: bool
    resampling: Resampling | None

    @classmethod
    def of(cls, args: argparse.Namespace) -> "Request":
        if args.file is None and args.facts is None:
            raise InputError("Give a FILE of intervals or brackets, or --facts FILE, or both.")
        for option in _SUFFIXES:
            _check_output(option, getattr(args, option), [args.file, args.facts])
        mean, top, bottom = (_amount(args, name) for name in ("mean", "top", "bottom"))
        reading = {field.name: getattr(args, field.name) for field in fields(Options)}
        return cls(
            file=args.file,
            facts=args.facts,
            by=_items(args.by),
            reading=reading | {"bottom": bottom.value if bottom else None},
            indices=list(
                dict.fromkeys(resolve(name).name for name in _items(args.index) or ["gini"])
            ),
            mean=mean,
            top=top.value if top else None,
            finite_sample=args.finite_sample,
            resampling=_resampling(args),
        )

    def known_mean(self, rounded: bool) -> tuple[Mean, ...]:
        if self.mean is None:
            return ()
        value, half = self.mean.value, self.mean.unit / 2
        return (Mean((value - half, value + half) if rounded else value, source="--mean"),)


def _items(lists: list[str] | None) -> list[str]:
    return [item.strip() for each in lists or () for item in each.split(",") if item.strip()]


def _amount(args: argparse.Namespace, name: str) -> Printed | None:
    text = getattr(args, name)
    if text is None or (name == "top" and text.lower() == "inf"):
        return None
    with suppress(InputError):
        number = parse_number(
            text, min(evident_marks(text), default=MARKS[args.decimal or "point"])
        )
        if not number.percent:
            return number
    raise InputError(f"--{name} is {text!r}. Give a plain number, such as 250000.")


def _check_output(option: str, path: str | None, inputs: list[str | None]) -> None:
    if path is None:
        return
    if Path(path).suffix.lower() not in _SUFFIXES[option]:
        endings = listed(_SUFFIXES[option], "or")
        raise InputError(f"--{option} is {path!r}. Give a name that ends in {endings}.")
    if any(source and Path(source).resolve() == Path(path).resolve() for source in inputs):
        raise InputError(f"--{option} would overwrite the input {path}. Give another name.")


def _resampling(args: argparse.Namespace) -> Resampling | None:
    if not args.ci:
        if given := [f"--{name}" for name in _CI_OPTIONS if getattr(args, name) is not None]:
            raise InputError(f"Add --ci, or else leave out {listed(given)}.")
        return None
    if args.finite_sample:
        raise InputError(
            "--ci cannot be combined with --finite-sample: the intervals are for a population, "
            "whose mass is divisible. Leave one of them out."
        )
    n = args.n
    if n not in (None, "counts"):
        size = _amount(args, "n")
        if size is None or size.value < 2 or size.value % 1:
            raise InputError(f"--n is {n!r}. Give a whole number of 2 or more, or 'counts'.")
        n = int(size.value)
    if args.seed is not None and args.seed < 0:
        raise InputError(f"--seed is {args.seed}. Give a whole number of zero or more.")
    keywords = {
        "method": args.method,
        "confidence_level": args.level,
        "n_resamples": args.resamples,
        "rng": args.seed or 0,
        "edges": args.edges,
        "n_jobs": args.jobs,
    }
    design = {name: column for name in ("strata", "clusters") if (column := getattr(args, name))}
    return Resampling(n, design, {k: value for k, value in keywords.items() if value is not None})
