"""Finding the table on a sheet, between its titles and its footnotes."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import zip_longest

import numpy as np

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Column, Sheet, Table, quoted, some, tidy
from ineq_lib.readers.delimited import SPACES
from ineq_lib.readers.headers import parse_header, words_of
from ineq_lib.readers.labels import is_nonresponse, is_range, is_summary, is_total
from ineq_lib.readers.numbers import is_blank, is_number

Row = list[str]
HeaderFinder = Callable[[list[Row]], int | None]

_SEARCHED_ROWS = 200
_REMARK = re.compile(r"(sources?|notes?|footnotes?|quelle|anmerkung|fuente)\b|©|#( |$)|```")
_UNITS = re.compile(r"[£$€'( ]*(1[ ,.])?000s?\)?")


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
        first = next(filter(None, map(_filled, grids[0].rows)), None)
        start = f"It starts with {some(map(quoted, first))}" if first else "It is empty"
        raise InputError(f"{grids[0].file}: no table was found. {start}. {wanted}")
    return _table(*found.popitem())


def row_naming(names: Collection[str]) -> HeaderFinder:
    """Look for the first row that has all of these headers."""
    wanted = set(map(tidy, names))
    return lambda rows: next(
        (at for at, row in enumerate(rows) if wanted and wanted <= set(map(tidy, row))), None
    )


def data_header(rows: list[Row]) -> int | None:
    """The lowest row of the header of intervals or brackets; -1 if labels come without one."""
    for at, row in enumerate(rows):
        if {"low", "high"} <= _roles(row) and not any(map(is_range, row)):
            return at
        if labels := [place for place, cell in enumerate(row) if is_range(cell)]:
            below = rows[at + 1 : at + 6]
            down = [p for p in labels if any(is_range(_cell(other, p)) for other in below)]
            if len(labels) > len(down) + 1:  # the brackets run across the page
                return at
            if down:
                return _header_above(rows, at, down[0])
    for at, row in enumerate(rows):
        for place, cell in enumerate(row):
            header = parse_header(cell)
            if header.role in ("low", "high", "value") and not is_number(_cell(row, place + 1)):
                below = [text for other in rows[at + 1 : at + 4] if (text := _cell(other, place))]
                if any(map(is_number, below[:1])) or any(map(is_range, below[:1])):
                    return at
    return None


def _header_above(rows: list[Row], first: int, place: int) -> int:
    """Climb from the first sure label, past totals and odd labels, to the row of headers."""
    wide = [
        at for at in range(first) if len(_filled(rows[at])) > 1 or _filled(rows[at][place + 1 :])
    ]
    if len(_filled(rows[first])) == 1:  # a lone column of answers
        named = (at for at in range(first) if parse_header(_cell(rows[at], place)).role)
        return next(named, 0 if first else -1)
    for at in reversed(wide):
        stub, others = _cell(rows[at], place), _filled(rows[at][:place] + rows[at][place + 1 :])
        numbers = [cell for cell in others if is_number(cell) and not _UNITS.fullmatch(cell)]
        is_data = is_total(stub) or is_summary(stub) or is_nonresponse(stub) or is_number(stub)
        if not numbers and not all(map(is_blank, others)):
            return at
        are_years = all(re.fullmatch(r"(1[6-9]|20)\d\d", number) for number in numbers)
        names_stub = not stub or parse_header(stub).role in ("value", "label", "total")
        if (
            numbers
            and names_stub
            and (are_years or at == wide[0])
            and not (is_data and not are_years)
        ):
            return at
        if at == wide[0] and are_years and len(numbers) > 1 and not is_data:
            return at
    return -1


def _table(sheet: Sheet, header: int) -> Table:
    rows = sheet.rows
    top, start = header, header + 1
    while top > max(header - 3, 0) and _is_upper_header(rows[top - 1], rows[header]):
        top -= 1
    while 0 < start < min(header + 3, len(rows)) and _is_units_row(rows[start]):
        start += 1
    for at in range(top):
        cells = _filled(rows[at])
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
    cells_by_column = list(zip_longest(*heads, *[rows[at] for at in body], fillvalue=""))
    names = _names([cells[: len(heads)] for cells in cells_by_column], header - top)
    columns = [
        Column(parts if heads else (f"column {place + 1}",), cells[len(heads) :])
        for place, (parts, cells) in enumerate(zip(names, cells_by_column, strict=True))
        if any(map(str.strip, cells))
    ]
    skipped = [at for at in range(top) if _filled(rows[at])] + remarks
    notes = [
        "Titles and notes are left out: "
        + some((f"row {at + sheet.first_line} ({quoted(_filled(rows[at])[0])})" for at in skipped), 3)
        + "."
    ] if skipped else []  # fmt: skip
    lines = np.array(body, dtype=np.intp) + sheet.first_line
    return Table(sheet.file, columns, lines, sheet.separator, (*sheet.notes, *notes))


def _names(stacks: list[tuple[str, ...]], upper_rows: int) -> list[tuple[str, ...]]:
    """Spread each merged heading over the columns to its right, as far as the next heading."""
    names, spread = [], [""] * upper_rows
    for stack in stacks:
        parts = ["" if _is_rule(part) else part.strip() for part in stack]
        first = next((level for level in range(upper_rows) if parts[level]), upper_rows)
        if any(parts):
            parts[:first] = spread[:first]
        spread = parts[:upper_rows]
        names.append(tuple(filter(None, parts)))
    return names


def _is_upper_header(row: Row, header: Row) -> bool:
    """A title fills the first column only, and a setting such as "Year:" ends in a colon."""
    cells, first = _filled(row), next((p for p, cell in enumerate(header) if cell.strip()), 0)
    is_setting = bool(cells) and cells[0].endswith(":")
    is_title = len(cells) == 1 and bool(_cell(row, first)) and not _filled(row[first + 1 :])
    is_data = len(cells) > 1 and all(is_number(c) and not re.fullmatch(r"\d{4}", c) for c in cells)
    return bool(cells) and len(row) <= len(header) + 1 and not (is_setting or is_title or is_data)


def _is_units_row(row: Row) -> bool:
    cells = [cell for cell in _filled(row) if not _UNITS.fullmatch(cell)]
    has_data = any(is_number(c) or is_range(c) or is_nonresponse(c) or is_blank(c) for c in cells)
    has_units = len(cells) < len(_filled(row)) or any(
        not parse_header(cell).rest or re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells
    )
    return has_units and not has_data


def _body(rows: list[Row], start: int) -> tuple[list[int], list[int]]:
    """Divide the rows below the header into data and remarks. Empty rows are neither."""
    body, remarks = [], []
    for at in range(start, len(rows)):
        row = rows[at]
        if row and row[0].isdigit():
            body.append(at)
        elif cells := _filled(row):
            is_remark = _REMARK.match(cells[0].lower()) and sum(map(is_number, cells)) < 2
            (remarks if is_remark or _is_heading(cells, rows, at) else body).append(at)
    footnotes = []
    while body and _is_footnote(rows, body, remarks):
        footnotes.append(body.pop())
    return body, sorted(remarks + footnotes)


def _is_heading(cells: Row, rows: list[Row], at: int) -> bool:
    """Words alone on a row, just above a total or a label that has figures beside it."""
    if len(cells) > 1 or at + 1 == len(rows) or len(below := _filled(rows[at + 1])) < 2:
        return False
    is_words = not re.search(r"\d", cells[0]) and not is_range(cells[0])
    return is_words and not is_nonresponse(cells[0]) and (is_range(below[0]) or is_total(below[0]))


def _is_footnote(rows: list[Row], body: list[int], remarks: list[int]) -> bool:
    """Whether the last row of the body is prose, or stands apart and holds no data."""
    cells = _filled(rows[body[-1]])
    if any(map(is_range, cells)) or any(map(is_nonresponse, cells)) or all(map(is_blank, cells)):
        return False
    tail = body[-30:]
    is_apart = tail[-1] - tail[0] >= len(tail)  # an empty row or a remark comes shortly before
    is_prose = any(sum(word.isalpha() for word in words_of(cell)) > 2 for cell in cells)
    numbers = [place for place, cell in enumerate(cells) if is_number(cell)]
    if numbers:  # only the number of the footnote itself
        return numbers == [0] and len(cells) == 2 and len(cells[0]) < 3 and is_prose and is_apart
    has_amount = re.search(r"\d", cells[0]) and not re.match(r"\W*\d\d?\W+\w", cells[0])
    return is_prose or cells[0][0] in "*†" or (is_apart and not has_amount)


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
                "Put quotation marks round any cell that holds a comma, and give each column a header."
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


def _filled(row: Row) -> Row:
    cells = [text for cell in row if (text := cell.strip())]
    return [] if all(map(_is_rule, cells)) else cells


def _cell(row: Row, place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def _roles(row: Row) -> set[str]:
    return {parse_header(cell).role for cell in row}
