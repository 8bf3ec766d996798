"""Sources whose columns are already named and typed: DataFrames, Stata and SPSS."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Column, Sheet, Stored, Table, tidy
from ineq_lib.readers.limits import LIMITS, check_size

# A longer frame is a survey. A shorter one may be a printed table, with its title and notes.
_PRINTED_ROWS = 5_000


def read_frame(frame: Any) -> Sheet | Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise InputError(f"Cannot read a {type(frame).__name__}. Pass a path or a DataFrame.")
    has_stubs = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index.dtype)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or ("count" if has_stubs else "value"))
    if has_stubs:
        frame = frame.reset_index(allow_duplicates=True)
    table = _table(frame, "DataFrame", {})
    if len(table) > _PRINTED_ROWS:
        return table
    depth = frame.columns.nlevels
    rows = zip(*([*column.parts, *column.text] for column in table.columns), strict=True)
    return Sheet(table.file, [list(row) for row in rows], first_line=1 - depth)


def read_statistical(
    path: Path, is_spss: bool, encoding: str | None, wanted: Collection[str]
) -> Table:
    """Read a Stata or SPSS file; only the `wanted` variables of one that is very large."""
    import pyreadstat

    read = pyreadstat.read_sav if is_spss else pyreadstat.read_dta
    try:
        _, about = read(str(path), metadataonly=True, encoding=encoding)
        rows, names = about.number_rows or 0, about.column_names
        check_size(path.name, rows, "rows")
        if rows * len(names) > LIMITS["cells"]:
            names = [name for name in names if tidy(name) in map(tidy, wanted)] or names
            check_size(path.name, rows * len(names), "cells")
        frame, about = read(str(path), usecols=names, encoding=encoding)
        labels = about.variable_value_labels
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{path.name}: it cannot be opened as {'an SPSS' if is_spss else 'a Stata'} file "
            f"({error}). Save it again, or name its encoding with --encoding."
        ) from None
    single = [name for name, kind in about.readstat_variable_types.items() if kind == "float"]
    return _table(frame.astype(dict.fromkeys(single, "float32")), path.name, labels)


def _table(frame: Any, file: str, labels: Mapping[str, Mapping[Any, str]]) -> Table:
    check_size(file, len(frame), "rows")
    columns = []
    for header, series in frame.items():
        parts = map(_text, header if isinstance(header, tuple) else [header])
        names = tuple("" if part.startswith("Unnamed: ") else part for part in parts)
        meanings = {code: _mended(label) for code, label in labels.get(header, {}).items()}
        columns.append(Column(names, _cells(series), meanings))
    return Table(file, columns, np.arange(1, len(frame) + 1))


def _cells(series: Any) -> Any:
    if series.dtype == np.float32:  # by way of text, 1234.56 stays 1234.56 and not 1234.56006
        values, positions = np.unique(series.to_numpy(), return_inverse=True)
        return values.astype(str).astype(np.float64)[positions]
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=np.float64, na_value=np.nan)
    blanks = series.isna().tolist()
    return ["" if blank else _text(cell) for cell, blank in zip(series, blanks, strict=True)]


def _text(value: Any) -> str:
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    return Stored.of(float(value)) if is_number else _mended(str(value))


def _mended(text: str) -> str:
    """Older Stata files name no encoding, so UTF-8 in them arrives as Western European."""
    try:
        return text.encode("cp1252").decode("utf-8")
    except UnicodeError:
        return text
