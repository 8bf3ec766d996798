"""What a column's header says that it holds."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ineq_lib.readers.cells import Column, tidy
from ineq_lib.readers.numbers import CURRENCY


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_LOW = _set("""low lower lowest lo lb min minimum from floor start threshold least lowerbound
    von ab untergrenze untere inferieure inferior desde""")
_HIGH = _set("""high higher upper highest hi ub max maximum to ceiling end under below less
    upperbound bis unter obergrenze obere superieure superior hasta""")
_TOPICS = {
    "income": _set("""income incomes inc agi earnings wage wages salary pay einkommen
        nettoeinkommen einkunfte revenu revenus ingreso ingresos"""),
    "wealth": _set("wealth savings assets worth balance vermogen"),
    "spending": _set("expenditure consumption spending"),
    "tax": _set("tax"),
    "size": _set("size"),
}
_MONEY = _TOPICS["income"] | _TOPICS["wealth"] | _TOPICS["spending"] | _set("amount value betrag")
_PEOPLE = _set("""households families persons people individuals population pop units returns
    filers taxpayers earners workers employees jobs adults respondents recipients cases
    observations obs haushalte personen steuerpflichtige menages foyers hogares""")
_COUNT = _set("count counts number numbers num n no freq frequency anzahl nombre effectif numero")
_PERCENT = _set("""percent percentage percentages pct perc cent share proportion prop fraction
    anteil prozent pourcentage porcentaje""")
_MEAN = _set("mean means average avg durchschnitt mittelwert moyen moyenne media promedio")
_TOTAL = _set("total totals aggregate sum summe gesamtbetrag insgesamt")
_LABEL = _set("bracket brackets band bands class range bin interval label category size group")
_ASIDE = _set("""error moe se stderr sd cv rse ci confidence unweighted sample median midpoint
    mid id code index rank row line flag gini width note notes age sex gender respondent hhid pid
    fips strata stratum psu cluster""")
_FILLER = _set("""of the in per a and but than at up all by with limit bound boundary edge cutoff
    grenze borne limite household hh family personal annual yearly weekly monthly week month gross
    net disposable equivalised equivalized adjusted taxable money tax before after real current
    nominal weighted estimate estimated distribution relative inclusive exclusive thousand
    thousands million millions billion billions k m bn s 000 der des de du en""")
_WEIGHT = re.compile(r"w|[pfai]w|\w*(weights?|wgt|wght|wt|gewicht)|(wt|wgt)\w*|poids|peso|pond\w*")
_KNOWN = _LOW | _HIGH | _MONEY | _PEOPLE | _COUNT | _PERCENT | _MEAN | _TOTAL | _LABEL | _FILLER
_SCALES = {
    1e9: r"\b(billions?|bn|mrd)\b",
    1e6: r"\b(millions?|mio|mill)\b|[£$€] ?mn?\b",
    1e3: r"\b(thousands?|tausend|tsd|milliers)\b|(?<![\d,.])(1[ ,.]?)?000'?s?\b|[£$€] ?k\b",
}


class Header(NamedTuple):
    """A role ("" if none is recognised), and the words that the role does not account for."""

    role: str
    rest: frozenset[str] = frozenset()


def words_of(header: str) -> list[str]:
    spaced = tidy(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header))
    spaced = re.sub(r"(?<![\d,.])1[ ,.]?000\b", " 000 ", re.sub(CURRENCY, " ", spaced))
    spaced = spaced.replace("%", " percent ").replace("#", " number ")
    plain = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", plain)


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """
    >>> parse_header("Number of households (000s)").role, parse_header("Mean income, £").role
    ('count', 'mean')
    """
    words = set(words_of(text[:300]))
    remarks = set(words_of(" ".join(re.findall(r"\(.*?\)|\[.*?\]", text[:300]))))
    role = _role(words - (remarks & _ASIDE if words - remarks else set()))
    return Header(role, frozenset(words - _KNOWN - remarks))


def _role(words: set[str]) -> str:
    if any(map(_WEIGHT.fullmatch, words)) and not words & {"flag", "replicate", "rep"}:
        return "weight"
    if words & _ASIDE or (words & _PERCENT and words & _MONEY and not words & _PEOPLE):
        return "aside"
    if any(word.startswith(("cum", "kumul")) for word in words):
        return "aside" if words & _MONEY and not words & _PEOPLE else "cumulative"
    if bool(words & _LOW) != bool(words & _HIGH) and not words & (_PEOPLE | _PERCENT):
        return "low" if words & _LOW else "high"
    for role, signs in (("mean", _MEAN), ("percent", _PERCENT), ("count", _COUNT)):
        if words & signs:
            return role
    if words & _LABEL:
        return "label"
    if words & _MONEY:
        return "total" if words & _TOTAL else "value"
    return "count" if words & _PEOPLE else "total" if words & _TOTAL else ""


def topic_of(text: str) -> set[str]:
    """What is measured, as far as a header says: income, wealth, tax and so on."""
    words = set(words_of(text))
    topics = {topic for topic, names in _TOPICS.items() if words & names}
    return topics - {"size"} or topics  # "size of income" is about income


def is_figure_header(text: str) -> bool:
    """Whether a header has any word that a column of counts or percentages might have."""
    return bool(set(words_of(text)) & (_COUNT | _PERCENT | _PEOPLE | {"sample", "unweighted"}))


def header_of(column: Column) -> Header:
    """The lowest part of a header with a role decides, but "%" below "Households" is a unit."""
    headers = [parse_header(part) for part in column.parts if part]
    if not headers:
        return Header("aside")
    roles = [header.role for header in headers]
    deciding = [header for header in headers if header.role] or headers
    if roles[-1] in ("percent", "value") and len(deciding) > 1:
        above = deciding[-2].role
        if above in ("cumulative", "mean", "total", "low", "high", "weight"):
            return deciding[-2]
        if above == "value" and roles[-1] == "percent":
            return Header("aside")
    return deciding[-1]


def scale_of(column: Column, is_money: bool) -> float:
    """The factor in a header such as "Number (thousands)" or "Total income, £m"."""
    for part in reversed(column.parts):
        text, words = tidy(part), set(words_of(part))
        if is_money and words & _COUNT:  # "Income (numbers in thousands)" scales the counts
            continue
        for scale, pattern in _SCALES.items():
            if re.search(pattern, text):
                return scale
        if parse_header(part).role:
            break
    return 1.0
