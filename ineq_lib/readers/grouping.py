"""Dividing the rows of a table into groups, such as counties or years."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ineq_lib.arrays import Ints
from ineq_lib.readers.cells import Column, tidy, visible
from ineq_lib.readers.headers import header_of

Key = tuple[str, ...]


def identity(key: Key) -> Key:
    """What two spellings of a key share: a spreadsheet makes 01001 1001, or 2019 2019.0."""
    return tuple(re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", tidy(part)) for part in key)


def group_rows(
    by: Sequence[Column], rows: Ints, fill_down: bool
) -> tuple[dict[Key, Ints], list[str]]:
    """These rows by group, in order of first appearance, and what was assumed."""
    if not by or not rows.size:
        return ({(): rows} if rows.size else {}), []
    notes: list[str] = []
    spellings, codes = zip(*(_coded(column, fill_down, notes) for column in by), strict=True)
    order = rows[np.lexsort([code[rows] for code in codes])]
    is_new = np.any([code[order][1:] != code[order][:-1] for code in codes], axis=0)
    groups = sorted(np.split(order, is_new.nonzero()[0] + 1), key=lambda members: members[0])
    return {
        tuple(
            texts[code[members[0]]] for texts, code in zip(spellings, codes, strict=True)
        ): members
        for members in groups
    }, notes


def _coded(column: Column, fill_down: bool, notes: list[str]) -> tuple[list[str], Ints]:
    texts, places = column.distinct
    texts = [unicodedata.normalize("NFC", " ".join(visible(text).split())) for text in texts]
    texts = [re.sub(r"^(\d+)[.,]0$", r"\1", text) for text in texts]
    first: dict[Key, int] = {}
    merged = [first.setdefault(identity((text,)), place) for place, text in enumerate(texts)]
    if unlike := [
        (texts[to], text) for to, text in zip(merged, texts, strict=True) if texts[to] != text
    ]:
        notes.append(f"In {column.name!r}, {unlike[0][0]!r} and {unlike[0][1]!r} are one group.")
    codes = np.array(merged)[places]
    is_filled = np.array([bool(text) for text in texts])[codes]
    if fill_down and is_filled.any() and not is_filled.all():
        codes = codes[np.maximum.accumulate(np.arange(codes.size) * is_filled)]
        notes.append(f"An empty cell in {column.name!r} repeats the one above it.")
    return texts, codes


def dividing_columns(rows: Ints, subjects: Sequence[object], spare: Sequence[Column]) -> str:
    """Name the spare columns that would put repeated subjects in different groups."""
    chosen, keys = [], list(subjects)
    for column in (column for column in spare if header_of(column).role in ("", "label", "aside")):
        split = [(key, column.text[row]) for key, row in zip(keys, rows.tolist(), strict=True)]
        if len(set(split)) > len(set(keys)):
            chosen.append(column.name)
            keys = list(split)
    return ",".join(chosen)
