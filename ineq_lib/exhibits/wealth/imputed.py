"""Tables of the point estimates: the five treatments, and the parametric fits."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import pandas as pd

from ineq_lib.exhibits.record import Exhibit
from ineq_lib.exhibits.wealth.study import NONE, Refusal, Study
from ineq_lib.imputation import Fit, Imputation
from ineq_lib.imputation.families import FAMILIES
from ineq_lib.imputation.treatments import METHODS

Estimates = Mapping[tuple[str, str], Imputation | Refusal]  # by measure and method
Fits = Mapping[tuple[str, str], Fit | Refusal]  # by measure and family

ROW_LABELS = {
    method: f"{letter}. {title}"
    for letter, (method, title) in zip("ABCDE", METHODS.items(), strict=True)
}


def table2(study: Study, estimates: Estimates) -> Exhibit:
    """The Gini and its standard error under each treatment."""
    draws, rows = study.draws, []
    cells: dict[str, dict[tuple[str, str], str]] = {label: {} for label in ROW_LABELS.values()}
    remarks: dict[tuple[str, str], list[str]] = {}
    for (measure, method), result in estimates.items():
        label, group = ROW_LABELS[method], measure.capitalize()
        row: dict[str, Any] = {"measure": measure, "method": method, "gini": None, "se": None}
        if isinstance(result, Refusal):
            gini, se, said = NONE, NONE, [result.reason]
        else:
            gini, se, said = f"{result.gini:.4f}", f"{result.se:.6f}", [*result.notes]
            row |= {"gini": result.gini, "se": result.se}
            study.keep(f"{measure}.{method}", {"gini": result.gini, "se": result.se})
        rows.append(row | {"note": " ".join(said)})
        cells[label] |= {(group, "Gini"): gini, (group, "s.e."): se}
        for remark in said:
            remarks.setdefault((group, remark), []).append(label[0])
    notes = [
        f"Rows D and E are means of {draws.repetitions:,} repetitions, and E has "
        f"{draws.imputations} imputations in each. Standard errors come from {draws.resamples:,} "
        "resamples, each imputed afresh.",
        *(f"{group}, {'/'.join(letters)}: {text}" for (group, text), letters in remarks.items()),
    ]
    _keep_claims(study, estimates)
    shown = pd.DataFrame(cells).T.rename_axis("Method")
    title = "The Gini under five treatments of the intervals (the paper's Table 2)"
    return study.table("table2", title, pd.DataFrame(rows), shown, notes)


def parametric_table(study: Study, closed: Fits, censored: Fits) -> Exhibit:
    """Each fit's parameters and the spread of its Ginis, with the top closed and open."""
    rows, cells = [], []
    notes = [
        f"Each fit completes the data {study.draws.completions} times. No row is resampled, so "
        "the spread is that of imputation alone."
    ]
    for top, fits in (("closed", closed), ("open", censored)):
        for (measure, family), result in fits.items():
            row: dict[str, Any] = {"measure": measure, "family": family, "top": top}
            label = [measure.capitalize(), FAMILIES[family].title, top]
            if isinstance(result, Refusal):
                rows.append(row | {"note": result.reason})
                cells.append([*label, *[NONE] * 5])
                notes.append(f"{label[0]}, top {top}. {result.reason}")
                continue
            numbers = _fit_numbers(result)
            study.keep(f"{measure}.{family}.{top}", numbers)
            rows.append(row | numbers | {"note": " ".join(result.notes)})
            parameters = ", ".join(
                f"{name} {value:,.{0 if value >= 1000 else 4}f}"
                for name, value in result.parameters.items()
            )
            spread = [f"{numbers[key]:.4f}" for key in ("gini", "least", "greatest", "sd")]
            cells.append([*label, parameters, *spread])
    fitted = [
        result for result in (*closed.values(), *censored.values()) if isinstance(result, Fit)
    ]
    notes += ["A shape of 1 or more means an infinite mean."]
    notes += [
        note for result in fitted for note in result.notes if "zeros" in note or "negative" in note
    ]
    columns = ["Measure", "Family", "Top", "Parameters", "Gini", "Least", "Greatest", "s.d."]
    shown = pd.DataFrame(cells, columns=columns).set_index("Measure")
    return study.table("parametric", "Parametric imputation", pd.DataFrame(rows), shown, notes)


def _fit_numbers(result: Fit) -> dict[str, float]:
    numbers = {
        "gini": result.gini,
        "least": float(result.draws.min()),
        "greatest": float(result.draws.max()),
        "sd": result.sd,
        "infinite_mean": float(math.isinf(result.mean)),
    }
    if sigma := result.parameters.get("sigma"):
        numbers["tail_ratio"] = math.exp(sigma * NormalDist().inv_cdf(0.999))
    return numbers | result.parameters


def imputed_ginis(estimates: Estimates, measure: str) -> list[float]:
    """The estimates of rows B to E, which keep every household."""
    return [
        result.gini
        for (name, method), result in estimates.items()
        if name == measure and method != "drop" and isinstance(result, Imputation)
    ]


def _keep_claims(study: Study, estimates: Estimates) -> None:
    for measure in study.measures:
        if ginis := imputed_ginis(estimates, measure):
            study.keep(f"{measure}.imputed", {"least": min(ginis), "greatest": max(ginis)})
    pairs = [(estimates.get(("broad", m)), estimates.get(("narrow", m))) for m in METHODS]
    lower = [
        a.gini < b.gini for a, b in pairs if isinstance(a, Imputation) and isinstance(b, Imputation)
    ]
    if len(lower) == len(METHODS):
        study.keep("broad", {"estimates_lower": all(lower)})
