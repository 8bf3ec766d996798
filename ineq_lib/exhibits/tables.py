"""Tables as CSV and LaTeX, in which a user's text stays text."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ineq_lib.files import write_text

if TYPE_CHECKING:
    import pandas as pd

ROWS_ON_A_PAGE = 40
WIDEST_TEXT = 48  # characters; a longer column is wrapped

_PLAIN_NUMBER = re.compile(r"[+-]?(\d[\d,]*\.?\d*|\.\d+)([eE][+-]?\d+)?%?|[+-]?inf")
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    '"': "''",
    # After a line break or a rule, a bare [ or * would be read as its argument.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\N{POUND SIGN}": r"\pounds{}",
    "\N{EURO SIGN}": r"\texteuro{}",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{MINUS SIGN}": "$-$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\le$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\ge$",
    "\N{INFINITY}": r"$\infty$",
    "\N{LEFT SINGLE QUOTATION MARK}": "`",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{LEFT DOUBLE QUOTATION MARK}": "``",
    "\N{RIGHT DOUBLE QUOTATION MARK}": "''",
}
# What pdflatex sets with its default fonts and no further package.
_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿćčďěğłńňőœřśşšťůűźżž"
_SETTABLE = frozenset(_ACCENTED + _ACCENTED.upper() + "ß¥§°")


def latex_text(text: str) -> str:
    r"""Escape text for pdflatex. A character that it cannot set appears as its code point.

    >>> print(latex_text("$5,000 & over_50%"))
    \$5,000 \& over\_50\%
    """

    def escaped(character: str) -> str:
        if character in _LATEX:
            return _LATEX[character]
        if " " <= character <= "~" or character in _SETTABLE:
            return character
        return f"(U+{ord(character):04X})"

    return "".join(map(escaped, " ".join(unicodedata.normalize("NFC", text).split())))


def cell_text(value: Any) -> str:
    """Write a cell for reading: a float to four decimals, and a missing value as nothing."""
    import pandas as pd

    if pd.isna(value):
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        number = float(value) + 0.0
        if number and not 1e-4 <= abs(number) < 1e12 and math.isfinite(number):
            return f"{number:.2e}"
        return f"{number:,.4f}" if abs(number) < 1000 else f"{number:,.0f}"
    return str(value)


def write_csv(frame: pd.DataFrame, path: str | Path) -> Path:
    """Write the columns, and the index if it has a name, so that no cell opens as a formula."""
    frame = _with_named_index(frame)
    names = [" ".join(filter(None, heading)) for heading in headings(frame)]
    inert = frame.astype(object).map(_inert).set_axis(list(map(_inert, names)), axis="columns")
    # With "\r\n" as the terminator, a cell that holds either character is quoted.
    text = inert.to_csv(index=False, lineterminator="\r\n")
    return write_text(path, text.replace("\r\n", "\n"))


def write_latex(
    frame: pd.DataFrame, path: str | Path, caption: str, notes: str | Iterable[str] = ()
) -> Path:
    r"""Write a booktabs table to \input. One that outgrows a page also needs longtable.

    Two levels of columns become grouped headings. Floats get four decimals: pass text for more.
    """
    frame = _with_named_index(frame)
    rows = [[cell_text(value) for value in row] for row in frame.astype(object).to_numpy()]
    layout = "".join(_alignment([row[i] for row in rows]) for i in range(frame.shape[1]))
    head = [r"\toprule", *_heading_lines(headings(frame)), r"\midrule"]
    body = [_line(map(_latex_cell, row)) for row in rows]
    title = rf"\caption{{{latex_text(caption)}}}"
    remarks = latex_text(notes if isinstance(notes, str) else " ".join(notes))
    foot = [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {remarks}}}"]
    size = r"\small" if frame.shape[1] < 8 else r"\footnotesize\setlength{\tabcolsep}{3.5pt}"
    if len(rows) > ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage{booktabs,longtable}", rf"\begingroup{size}"]
        lines += [rf"\begin{{longtable}}{{{layout}}}", title + r"\\", *head, r"\endfirsthead"]
        lines += [*head, r"\endhead", *body, r"\bottomrule", r"\end{longtable}"]
        lines += [*foot, r"\endgroup"]
    else:
        lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}[htbp]", rf"\centering{size}"]
        lines += [title, r"\smallskip", rf"\begin{{tabular}}{{{layout}}}", *head, *body]
        lines += [r"\bottomrule", r"\end{tabular}", *foot, r"\end{table}"]
    return write_text(path, "\n".join(lines) + "\n")


def _with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index() if any(name is not None for name in frame.index.names) else frame


def headings(frame: pd.DataFrame) -> list[tuple[str, str]]:
    """The (group, name) of each column. The group is empty for a column that stands alone."""
    pairs = [column if isinstance(column, tuple) else ("", column) for column in frame.columns]
    return [(str(group), str(name)) if name != "" else ("", str(group)) for group, name in pairs]


def _inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    if not isinstance(value, str) or _PLAIN_NUMBER.fullmatch(value):
        return value
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def _alignment(column: list[str]) -> str:
    if max(map(len, column), default=0) > WIDEST_TEXT:
        return r"p{0.42\linewidth}"
    figures = sum(bool(_PLAIN_NUMBER.fullmatch(cell)) or cell.startswith("[") for cell in column)
    return "r" if 2 * figures >= sum(map(bool, column)) else "l"


def _latex_cell(cell: str) -> str:
    if _PLAIN_NUMBER.fullmatch(cell):
        return latex_text(cell).replace("-", "$-$").replace("inf", r"$\infty$")
    return latex_text(cell)


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading_lines(columns: list[tuple[str, str]]) -> Iterator[str]:
    if any(group for group, _ in columns):
        cells, rules, first = [], [], 1
        for group, members in groupby(group for group, _ in columns):
            width = len(list(members))
            cells.append(rf"\multicolumn{{{width}}}{{c}}{{{latex_text(group)}}}")
            if group:
                rules.append(rf"\cmidrule(lr){{{first}-{first + width - 1}}}")
            first += width
        yield _line(cells)
        yield "".join(rules)
    yield _line(latex_text(name) for _, name in columns)
