"""Excel workbooks."""

import datetime
import re
import warnings
import zipfile
from decimal import Decimal
from io import BytesIO
from typing import Any

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Sheet, Stored, some, tidy
from ineq_lib.readers.limits import check_size


def read_workbook(content: bytes, file: str, wanted: str | None) -> list[Sheet]:
    """The sheet that is asked for, or else every visible one."""
    import openpyxl

    try:
        with zipfile.ZipFile(BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            unpacked = sum(member.file_size for member in archive.infolist())
            check_size(f"{file}, unpacked", unpacked / 1e6, "megabytes")
            book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True)
            formulas = None
            if _has_unworked_formulas(archive):
                formulas = openpyxl.load_workbook(BytesIO(content), read_only=True)
            sheets = []
            for page in _chosen(book.worksheets, file, wanted):
                name = file if len(book.worksheets) == 1 else f"{file}, sheet {page.title!r}"
                sheets.append(Sheet(name, _rows(page, formulas and formulas[page.title], name)))
            return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or Excel layer
        raise InputError(
            f"{file}: it cannot be opened as an Excel workbook ({error}). "
            "Save it again as .xlsx or CSV."
        ) from None


def _chosen(pages: list[Any], file: str, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [page for page in pages if page.sheet_state == "visible"] or pages
    if found := [page for page in pages if tidy(page.title) == tidy(wanted)]:
        return found
    titles = some((repr(page.title) for page in pages), 20)
    raise InputError(f"{file}: there is no sheet {wanted!r}. Pass one of {titles} to --sheet.")


def _has_unworked_formulas(archive: zipfile.ZipFile) -> bool:
    """A script can save a formula without its result, which would pass for an empty cell."""
    pages = (name for name in archive.namelist() if "worksheets/" in name)
    return any(re.search(rb"</f>(<v ?/>|<v></v>|</c>)", archive.read(name)) for name in pages)


def _rows(page: Any, formulas: Any, file: str) -> list[list[str]]:
    page.reset_dimensions()  # the size that a file states is often wrong
    rows: list[list[str]] = []
    cells = 0
    for row in page.iter_rows():
        rows.append([_text(cell) for cell in row])
        cells += len(row)
        check_size(file, cells, "cells")
        check_size(file, len(rows), "rows")
    if formulas:
        formulas.reset_dimensions()
        for texts, results, sources in zip(rows, page.rows, formulas.rows, strict=True):
            for place, (result, source) in enumerate(zip(results, sources, strict=True)):
                if source.data_type == "f" and result.value is None and result.data_type == "n":
                    texts[place] = f"{source.value} (a formula with no saved result)"
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    style = re.sub(r'"[^"]*"|\\.|[_*].|\[.*?\]', "", cell.number_format or "").split(";")[0]
    shown = re.search(r"\.(0+)", style)
    if not shown and "%" not in style:
        return Stored.of(value)
    # Zeros that the format shows are printed digits, which matters to --rounded.
    number = Decimal(repr(value)).scaleb(2 if "%" in style else 0)
    places = max(len(f"{number.normalize():f}".partition(".")[2]), len(shown[1]) if shown else 0)
    return Stored(f"{number:.{places}f}{'%' if '%' in style else ''}")
