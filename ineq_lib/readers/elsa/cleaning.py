"""From a download and its spec to the narrow and broad measures."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ineq_lib.errors import InputError
from ineq_lib.readers.elsa.answers import Answers, from_brackets, from_derived
from ineq_lib.readers.elsa.download import Download
from ineq_lib.readers.elsa.respondents import Respondents, needed_variables, select
from ineq_lib.readers.elsa.sample import Sample, fingerprint
from ineq_lib.readers.elsa.spec import Component, Spec, load_spec
from ineq_lib.readers.elsa.synthetic import FILE_LABEL, write_stand_in
from ineq_lib.text import amount, counted, listed

SYNTHETIC_NOTE = (
    "These data are synthetic. They show that the code runs, and say nothing about ELSA or "
    "about the paper's results."
)
DERIVED_NOTE = (
    "The derived route reads no brackets: every amount that is not exact may be anything from "
    "zero to the cap. Its bounds are wider than the paper's method gives."
)


def clean(folder: str | Path, spec: Spec, seed: int = 0) -> Sample:
    """Build both measures from the files below `folder`, or say all that must be set first."""
    download = Download(folder, spec)
    needed = needed_variables(spec)
    keys = ("amount", "lower", "upper", "held") if spec.sample.route == "brackets" else ()
    names = [getattr(part, key) for part in spec.components for key in (*keys, "status", "value")]
    download.load(
        [
            spec.variables.id,
            spec.variables.couple,
            spec.variables.household,
            *needed.values(),
            *names,
        ]
    )

    problems = _Problems()
    for key, name in needed.items():
        with problems.noted():
            download.require(key, name)
    problems.stop()
    people = select(download)
    read = from_brackets if spec.sample.route == "brackets" else from_derived
    parts, caps, notes = [], [], [*download.notes, *people.notes]
    for part in spec.components:
        with problems.noted():
            answers = read(download, part, people)
            cap, reason = _cap(spec, part, answers, people)
            parts.append(_closed(answers, cap, people))
            caps.append(cap)
            notes += [*answers.notes, *_cap_notes(part, answers, people, cap, reason)]
    has_derived_route = keys and all(part.status and part.value for part in spec.components)
    problems.stop(
        "To use the derived file alone, for wider bounds, add --set route=derived"
        if has_derived_route
        else ""
    )

    stand_in = download.core.title == FILE_LABEL
    weight = people.weight[people.heads]
    return Sample(
        source="elsa",
        label=f"Synthetic stand-in for {spec.title}"
        if stand_in
        else spec.title + ("" if keys else ", without brackets"),
        wave=spec.wave,
        measures=_measures(parts, weight),
        caps={"narrow": caps[0], "broad": caps[0]},
        weighted=spec.sample.weights,
        paper_settings=_follows_paper(spec),
        settings=asdict(spec.sample)
        | {
            "ages": [*spec.sample.ages],
            "components": [*spec.sample.components],
            "component_caps": dict(zip(spec.sample.components, caps, strict=True)),
            "overrides": spec.overrides,
        },
        notes=[SYNTHETIC_NOTE] * stand_in
        + [DERIVED_NOTE] * (not keys)
        + _unconfirmed(spec, [*needed.values(), *names])
        + notes,
        seed=seed,
        funnel=people.funnel,
        inputs=[fingerprint(file.path) for file in download.files],
    )


def clean_stand_in(out: str | Path, spec: Spec, seed: int = 0) -> Sample:
    """Write the synthetic files under `out`/build, and clean them like any download."""
    if spec.survey != "ELSA" or spec.wave is None:
        raise InputError(
            f"There is no synthetic stand-in for {spec.title}. Give its folder with --elsa DIR."
        )
    folder = write_stand_in(Path(out) / "build" / "synthetic_elsa", spec.wave, seed)
    return replace(clean(folder, spec, seed), source="synthetic")


class _Problems:
    """Gathers errors, so that one run tells the user everything there is to set."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._messages.append(str(error))

    def stop(self, way_out: str = "") -> None:
        if not (messages := [*dict.fromkeys(self._messages)]):
            return
        if len(messages) > 1:
            messages.append("Give overrides once, with all of your choices joined by commas.")
        if way_out and not all("cap" in message for message in self._messages):
            messages.append(way_out)
        raise InputError("\n\n".join(messages))


def _cap(
    spec: Spec, part: Component, answers: Answers, people: Respondents
) -> tuple[float | None, str]:
    """The amount that closes a component's open tops, and where it comes from."""
    open_tops = people.used & np.isinf(answers.high)
    multiple = spec.sample.cap_multiple
    cap, reason = part.cap, "as set"
    if cap is None and answers.cuts:
        cap, reason = multiple * answers.cuts[-1], f"{amount(multiple)} times the last cut point"
    elif cap is None:
        cap, reason = part.fallback_cap, "the spec's assumption where no cut point is known"
    if not open_tops.any():
        return cap, reason
    remedy = spec.remedy({f"{part.key}.cap": "AMOUNT"})
    if cap is None:
        raise InputError(
            f"{part.key} has open tops but no cut point to set a cap by. Choose the most that "
            f"anyone can hold, and add {remedy}"
        )
    # The lower limit of an open bracket is a cut point, not anybody's own amount.
    if cap < (highest := answers.low[open_tops].max()):
        raise InputError(
            f"The cap for {part.key}, {amount(cap)} ({reason}), is below the lower limit of an "
            f"open bracket, {amount(highest)}. Choose a cap above that limit: raise --top or "
            f"cap_multiple, whichever you set, or add {remedy}"
        )
    return cap, reason


def _cap_notes(
    part: Component, answers: Answers, people: Respondents, cap: float | None, reason: str
) -> list[str]:
    if cap is None or not np.any(people.used & np.isinf(answers.high)):
        return []
    note = f"Open tops of {part.key} are closed at {amount(cap)}, {reason}."
    if above := int(np.sum(people.used & (answers.low > cap))):
        note += f" This is an assumption: it is exceeded by {counted(above, 'reported amount')}."
    return [note]


def _closed(answers: Answers, cap: float | None, people: Respondents) -> pd.DataFrame:
    """Close each respondent's open top, then add up those who form one row."""
    open_top = np.isinf(answers.high)
    rows = pd.DataFrame(
        {
            "low": answers.low,
            "high": np.where(open_top, cap or np.inf, answers.high),
            "open_top": open_top,
        }
    )
    if np.array_equal(people.used, people.heads):
        return rows[people.heads].reset_index(drop=True)
    totals = rows[people.used].groupby(people.unit[people.used]).sum()
    return totals.loc[people.unit[people.heads]].reset_index(drop=True)


def _measures(parts: list[pd.DataFrame], weight: "np.typing.ArrayLike") -> dict[str, pd.DataFrame]:
    totals = {"narrow": parts[0], "broad": pd.concat(parts).groupby(level=0).sum()}
    measures = {
        name: pd.DataFrame(
            {
                "low": rows["low"].round(2),
                "high": rows["high"].round(2),
                "weight": weight,
                "open_top": (rows["open_top"] > 0).astype(int),
            }
        )
        for name, rows in totals.items()
    }
    # Sorting cuts the link to the file's order of people, which differs between editions.
    order = np.lexsort(np.hstack([*measures.values()]).T[::-1])
    return {name: rows.iloc[order].reset_index(drop=True) for name, rows in measures.items()}


def _follows_paper(spec: Spec) -> bool:
    """The paper does not say how it counts separate partners, so either way passes."""
    paper = load_spec()
    return (
        spec.title == paper.title
        and replace(spec.sample, partners=paper.sample.partners) == paper.sample
        and all(part.cap is None and part.brackets for part in spec.components)
    )


def _unconfirmed(spec: Spec, used: list[str]) -> list[str]:
    names = [name for name in dict.fromkeys(used) if name and name in spec.unconfirmed]
    return (
        [f"Check these unconfirmed names in the data dictionary: {listed(names)}."] if names else []
    )
