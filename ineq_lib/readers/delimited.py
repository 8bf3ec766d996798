"""Text files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import groupby, islice

import numpy as np

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Column, Sheet, Table
from ineq_lib.readers.decimals import evident_marks
from ineq_lib.readers.limits import check_size
from ineq_lib.readers.options import Options

SPACES = " "
_LONG = 200_000  # characters
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # of two that fit equally well, the first is taken
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_LONE_NUMBER = re.compile(r"\W{0,3}\d[\d.,]*\W{0,3}")


def read_text(content: bytes, file: str, options: Options) -> Sheet | Table:
    text, notes = _decode(content, file, options.encoding)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > 8:
        raise InputError(f"{file}: this is not a table. Give a CSV, TSV, xlsx, Stata or SPSS file.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
    check_size(file, max(text.count("\n"), text.count("\r")) - 1, "rows")
    if options.decimal != "comma" and (clean := _clean_intervals(text, file)):
        return clean
    try:
        declared = re.match(r'"?sep=([,;|\t])"?[\r\n]', text)
        separator = declared[1] if declared else _separator(text[:100_000])
        if separator != SPACES:
            check_size(file, text.count(separator) + text.count("\n"), "cells")
        rows = list(_split(text + "\n\n", separator))
    except csv.Error:
        raise InputError(
            f"{file}: a cell is too long to be read. Look for a quotation mark that is not closed."
        ) from None
    if rows[-1]:  # the empty line added above has been swallowed
        raise InputError(
            f"{file}, row {len(rows)}: a quotation mark is never closed. Close it or remove it."
        )
    if declared:
        rows[0] = []
    return Sheet(file, rows, separator, notes)


def _clean_intervals(text: str, file: str) -> Table | None:
    """Convert a long file of nothing but low,high[,weight] numbers in one step."""
    header, _, body = text.partition("\n")
    names = header.strip().split(",")
    if len(body) < _LONG or names not in (["low", "high"], ["low", "high", "weight"]):
        return None
    if "." in body and "." not in evident_marks(body[:_LONG].replace(",", "\n")):
        return None
    body = body.replace("\r\n", "\n").rstrip("\n") + "\n"
    lines = body.replace(",,", ",nan,").replace(",\n", ",nan\n").split("\n")[:-1]
    try:
        cells = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    if cells.shape != (len(lines), len(names)):  # an empty line would put row numbers out
        return None
    columns = [Column((name,), values) for name, values in zip(names, cells.T.copy(), strict=True)]
    return Table(file, columns, np.arange(2, len(lines) + 2), ",")


def _decode(content: bytes, file: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    encoding = encoding or _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8"), ()
    except (LookupError, ValueError):
        if encoding:
            raise InputError(
                f"{file}: it cannot be read as {encoding!r}. "
                "Name its encoding with --encoding, such as utf-8 or cp1250."
            ) from None
    text = content.decode("utf-8", "surrogateescape").translate(_WINDOWS)
    note = "The file is not UTF-8, and is read as Western European; --encoding names another."
    return text, (note,)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero in every other byte.
    start = content[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4 > 4 * start[1 - offset :: 2].count(0):
            return encoding
    return None


def _separator(sample: str) -> str:
    """The separator that gives the longest run of equally wide rows, and the most numbers."""

    def fit(separator: str) -> int:
        rows = (row for row in islice(_split(sample, separator), 300) if "".join(row).strip())
        runs = (list(run) for width, run in groupby(rows, len) if width > 1)
        scores = (len(run) + sum(map(_evidence, run)) for run in runs if len(run) > 1)
        return max(scores, default=0)

    best = max(_SEPARATORS, key=fit)
    return best if fit(best) else ","


def _evidence(row: list[str]) -> int:
    """1 for a row with a number, but -1 if another separator is left between its figures."""
    if any(re.search(r"\d[;|\t]+[-\d]", cell) for cell in row):
        return -1
    return any(_LONE_NUMBER.fullmatch(cell.strip()) for cell in row)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline="")
    if separator != SPACES:
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)
    # A table pasted from print has wide gaps. Single spaces divide only cells that are numbers.
    first, *others = text[:2000].strip().splitlines()[:4] or [""]
    is_plain = all(len(line.split()) == len(first.split()) for line in others) and not re.search(
        r"[^-+.\deinfa\s]", "".join(others).lower()
    )
    gap = re.compile(r"\s+" if is_plain else r"\s{2,}")
    return (gap.split(line.strip()) if line.strip() else [] for line in lines)
