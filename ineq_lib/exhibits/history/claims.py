"""The paper's statements about its historical tables, each read as a test on the bounds."""

import pandas as pd

from ineq_lib.exhibits.history.analysis import HEADLINE, bound_tables, widths
from ineq_lib.exhibits.history.archive import PAPER_SERIES, RECENT, Archive

FINER_FROM = 1964
# The paper's words are "considerably" and "extremely large". These thresholds are ours.
CONSIDERABLY = 0.5
EXTREMELY_LARGE = 100

# What we find and whether it bears the claim out, or None without the tables to tell.
Finding = tuple[str, bool] | None


def check_claims(archive: Archive) -> pd.DataFrame:
    """A row for each claim. Only the series goldsmith and obe can test them."""
    tables = [table for table in archive.tables if table.series in PAPER_SERIES]
    found = bound_tables(tables, [*HEADLINE, "p90/p10"]).query("error == ''")
    gini, ratio, spread = (found[found["index"] == name] for name in (*HEADLINE, "p90/p10"))
    recent = archive.comparison.loc[archive.comparison["series"] == RECENT, "gini"]
    claims = [
        (
            "The Gini fell between 1929 and the start of the Second World War",
            "upper bounds for 1939-42 below the lower bound for 1929",
            _below_1929(gini, gini.loc[gini["year"].between(1939, 1942), "upper"]),
        ),
        (
            "The Gini was lower in the mid-1940s than in 1929",
            "upper bounds for 1944-46 below the lower bound for 1929",
            _below_1929(gini, gini.loc[gini["year"].between(1944, 1946), "upper"]),
        ),
        (
            "The Gini was higher in 1929 than recent estimates",
            "recent estimates below the lower bound for 1929",
            _below_1929(gini, recent),
        ),
        (
            f"The Gini's bounds are much narrower from {FINER_FROM}",
            f"mean width under {CONSIDERABLY:g} times that of earlier years",
            _much_narrower(gini),
        ),
        (
            "The bounds on the 90/50 ratio narrow less than the Gini's",
            "a larger ratio of later to earlier mean width",
            _narrows_less(ratio, gini),
        ),
        (
            "The earliest table sets no useful ceiling on the 90/10 ratio",
            f"upper bound for 1929 above {EXTREMELY_LARGE}, or infinite",
            _extremely_large(spread),
        ),
    ]
    rows = [(claim, published, *_verdict(finding)) for claim, published, finding in claims]
    return pd.DataFrame(rows, columns=["claim", "published", "ours", "status"])


def _verdict(finding: Finding) -> tuple[str, str]:
    if finding is None:
        return "", "data not supplied"
    ours, holds = finding
    return ours, "matches" if holds else "differs"


def _below_1929(gini: pd.DataFrame, later: "pd.Series[float]") -> Finding:
    floor = gini.loc[gini["year"] == 1929, "lower"]
    if floor.empty or later.empty:
        return None
    ours = f"at most {later.max():.4f}, against at least {floor.min():.4f} in 1929"
    return ours, bool(later.max() < floor.min())


def _mean_widths(found: pd.DataFrame) -> tuple[float, float] | None:
    """Before the finer tables begin, and from then on."""
    finer, width = found["year"] >= FINER_FROM, widths(found)
    if finer.all() or not finer.any():
        return None
    return float(width[~finer].mean()), float(width[finer].mean())


def _much_narrower(gini: pd.DataFrame) -> Finding:
    if (means := _mean_widths(gini)) is None:
        return None
    before, after = means
    return f"mean width from {before:.4f} to {after:.4f}", after < CONSIDERABLY * before


def _narrows_less(ratio: pd.DataFrame, gini: pd.DataFrame) -> Finding:
    ratios, ginis = _mean_widths(ratio), _mean_widths(gini)
    if ratios is None or ginis is None:
        return None
    ours = "90/50 from {:.4f} to {:.4f}; Gini from {:.4f} to {:.4f}".format(*ratios, *ginis)
    return ours, ratios[1] * ginis[0] > ginis[1] * ratios[0]


def _extremely_large(spread: pd.DataFrame) -> Finding:
    upper = spread.loc[spread["year"] == 1929, "upper"]
    if upper.empty:
        return None
    return f"upper bound {upper.min():,.1f}", bool(upper.min() > EXTREMELY_LARGE)
