"""Finding the table on a sheet, between its titles and its footnotes."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Column, Sheet, Table, quoted, some, tidy
from ineq_lib.readers.delimited import SPACES
from ineq_lib.readers.headers import parse_header, words_of
from ineq_lib.readers.labels import is_nonresponse, is_range, is_total
from ineq_lib.readers.limits import check_size
from ineq_lib.readers.numbers import is_blank, is_number

Row = list[str]
HeaderFinder = Callable[[list[Row]], int | None]

_SEARCHED_ROWS = 200
_REMARK = re.compile(
    r"\s*((sources?|notes?|footnotes?|quelle|anmerkung|fuente)\b|©|#( |$)|```)", re.IGNORECASE
)
_TITLE = re.compile(r"(tab(le|elle|leau|\.)|figure|cuadro) |sources?\b|# ")
_NO_NAME = re.compile(r"[-_=:]+|\(\d\d?\)")
UNITS = re.compile(r"[£$€'( ]*(1[ ,.])?000s?\)?")


def find_table(sheets: Sequence[Sheet | Table], find_header: HeaderFinder, wanted: str) -> Table:
    """The one table in a source. `wanted` describes the header, in case there is none."""
    if isinstance(sheets[0], Table):
        return sheets[0]
    grids = [sheet for sheet in sheets if isinstance(sheet, Sheet)]
    headers = {sheet: find_header(sheet.rows[:_SEARCHED_ROWS]) for sheet in grids}
    found = {sheet: header for sheet, header in headers.items() if header is not None}
    if len(found) > 1:
        titles = some(sheet.file.partition(", sheet ")[2] for sheet in found)
        file = grids[0].file.partition(", sheet ")[0]
        raise InputError(f"{file}: the sheets {titles} each hold a table. Choose one with --sheet.")
    if not found:
        first = next(filter(None, map(filled, grids[0].rows)), None)
        start = f"It starts with {some(map(quoted, first))}" if first else "It is empty"
        raise InputError(f"{grids[0].file}: no table was found. {start}. {wanted}")
    return _table(*found.popitem())


def row_naming(names: Collection[str]) -> HeaderFinder:
    """Look for the first row that has all of these headers."""
    wanted = set(map(tidy, names))
    return lambda rows: next(
        (at for at, row in enumerate(rows) if wanted and wanted <= set(map(tidy, row))), None
    )


def _table(sheet: Sheet, header: int) -> Table:
    rows = sheet.rows
    top, start = header, header + 1
    while top > max(header - 3, 0) and _is_upper_header(rows[top - 1], rows[header : header + 9]):
        top -= 1
    while 0 < start < min(header + 3, len(rows)) and _is_units_row(rows[start]):
        start += 1
    for at in range(top):
        cells = filled(rows[at])
        if len(cells) > 1 and all(map(is_number, cells)):
            raise InputError(
                f"{sheet.file}, row {at + sheet.first_line}: there are figures above the header. "
                "Move the header to the top, and keep one table on a sheet."
            )
    body, remarks = _body(rows, start)
    if not body:
        raise InputError(f"{sheet.file}: there are no rows below the header. Give at least one.")
    heads = rows[top:start] if header >= 0 else []
    if heads:
        _refuse_ragged(sheet, heads, body)
    grid = heads + [rows[at] for at in body]
    width = max(map(len, grid))
    check_size(sheet.file, width * len(grid), "cells")
    grid = [row if len(row) == width else row + [""] * (width - len(row)) for row in grid]
    cells_by_column = [[row[place] for row in grid] for place in range(width)]
    names = _names([cells[: len(heads)] for cells in cells_by_column], header - top)
    columns = [
        Column(parts if heads else (f"column {place + 1}",), cells[len(heads) :])
        for place, (parts, cells) in enumerate(zip(names, cells_by_column, strict=True))
        if any(map(str.strip, cells))
    ]
    notes = []
    if skipped := [at for at in range(top) if filled(rows[at])] + remarks:
        named = (f"row {at + sheet.first_line} ({quoted(filled(rows[at])[0])})" for at in skipped)
        notes.append(f"Titles and notes are left out: {some(named, 3)}.")
    # In a survey, a row of empty cells may be somebody who did not answer.
    empty = body[-1] + 1 - start - len(body) - sum(at < body[-1] for at in remarks)
    if empty := empty + sum(len(row) > 1 and not filled(row) for row in rows[body[-1] :]):
        notes.append(f"Empty rows are left out ({empty:,}).")
    lines = np.array(body, dtype=np.intp) + sheet.first_line
    return Table(sheet.file, columns, lines, sheet.separator, (*sheet.notes, *notes))


def _names(stacks: list[Row], upper_rows: int) -> list[tuple[str, ...]]:
    """Spread each merged heading over the columns to its right, up to the next heading."""
    names, spread = [], [""] * upper_rows
    for stack in stacks:
        parts = ["" if _NO_NAME.fullmatch(part.strip()) else part.strip() for part in stack]
        first = next((level for level in range(upper_rows) if parts[level]), upper_rows)
        if any(parts):
            parts[:first] = spread[:first]
        spread = parts[:upper_rows]
        names.append(tuple(filter(None, parts)))
    return names


def _is_upper_header(row: Row, table: list[Row]) -> bool:
    """A title fills the first column only, and a setting such as "Year:" ends in a colon."""
    cells = filled(row)
    if not cells or cells[0].endswith(":") or _TITLE.match(cells[0].lower()):
        return False
    margin = min(place for each in table for place, cell in enumerate(each) if cell.strip())
    is_data = len(cells) > 1 and all(is_number(c) and not re.fullmatch(r"\d{4}", c) for c in cells)
    return bool(filled(row[margin + 1 :])) and len(row) <= len(table[0]) + 1 and not is_data


def _is_units_row(row: Row) -> bool:
    """A row such as "£, thousands, %" or "(1), (2), (3)"."""
    cells = [c for c in filled(row) if not (UNITS.fullmatch(c) or _NO_NAME.fullmatch(c))]
    if not cells:
        return bool(filled(row))
    has_data = any(is_number(c) or is_range(c) or is_nonresponse(c) or is_blank(c) for c in cells)
    if len(cells) == 1 and parse_header(row[0]).role in ("low", "high"):
        return False  # a label such as "Lowest"
    has_units = any(not parse_header(c).rest or re.fullmatch(r"[(\[].*[)\]]", c) for c in cells)
    return has_units and not has_data and not any(map(is_total, cells[:1]))


def _body(rows: list[Row], start: int) -> tuple[list[int], list[int]]:
    """Divide the rows below the header into data and remarks. Empty rows are neither."""
    body: list[int] = []
    remarks: list[int] = []
    for at in range(start, len(rows)):
        row = rows[at]
        if row and (row[0][:1].isdigit() or (row[-1][:1].isdigit() and not _REMARK.match(row[0]))):
            body.append(at)  # most rows, which need no closer look
        elif cells := filled(row):
            is_remark = _REMARK.match(cells[0]) and sum(map(is_number, cells)) < 2
            (remarks if is_remark or _is_heading(cells, rows, at) else body).append(at)
    # Footnotes start, among the last rows with no data, at a sentence or after an empty row.
    end = len(body)
    while end and not _has_data(filled(rows[body[end - 1]])):
        end -= 1
    while 0 < end < len(body) and body[end] == body[end - 1] + 1 and not _is_prose(rows[body[end]]):
        end += 1
    return body[:end], sorted(remarks + body[end:])


def _is_heading(cells: Row, rows: list[Row], at: int) -> bool:
    """Words alone on a row, just above a total or a label that has figures beside it."""
    if len(cells) > 1 or at + 1 == len(rows) or len(below := filled(rows[at + 1])) < 2:
        return False
    is_words = not re.search(r"\d", cells[0]) and not is_range(cells[0])
    return is_words and not is_nonresponse(cells[0]) and (is_range(below[0]) or is_total(below[0]))


def _has_data(cells: Row) -> bool:
    if len(cells) == 2 and re.fullmatch(r"\W?\d\W?", cells[0]) and _is_prose(cells):
        return is_nonresponse(cells[1]) or is_range(cells[1])  # or else a numbered footnote
    is_mistyped = re.search(r"\d{3}", cells[0]) and not _is_prose(cells)
    is_answer = any(is_number(c) or is_range(c) or is_nonresponse(c) for c in cells)
    return bool(is_answer or is_mistyped) or all(map(is_blank, cells))


def _is_prose(row: Row) -> bool:
    is_marked = filled(row)[0][0] in "*†"
    return is_marked or any(sum(map(str.isalpha, words_of(cell))) > 2 for cell in row)


def _refuse_ragged(sheet: Sheet, heads: list[Row], body: list[int]) -> None:
    """An unquoted 5,000 falls into two cells and pushes the rest of its row along."""
    if sheet.separator not in (",", SPACES):
        return
    width = max(place + 1 for row in heads for place, cell in enumerate(row) if cell.strip())
    full = max(map(len, heads))
    for at in (at for at in body if len(sheet.rows[at]) != width):
        row = sheet.rows[at]
        is_short = len(row) < width and sheet.separator == SPACES
        if is_short or any(map(is_number, row[width:])) or (len(row) > full and _is_split(row)):
            remedy = (
                "Put quotation marks round a cell that holds a comma, and head every column."
                if sheet.separator == ","
                else "Put tabs or commas between the cells."
            )
            raise InputError(
                f"{sheet.file}, row {at + sheet.first_line}: it has {len(row)} cells, "
                f"but the header has {width}. {remedy}"
            )


def _is_split(row: Row) -> bool:
    return bool(re.search(r"(?<![\d.])\d{1,3},\d{3}(?!\d)", ",".join(row)))


def _is_rule(cell: str) -> bool:
    return len(cell) > 2 and not cell.strip("-_=:+ ")


def filled(row: Row) -> Row:
    cells = [text for cell in row if (text := cell.strip())]
    return [] if all(map(_is_rule, cells)) else cells
