"""Which row of a sheet is the header of its intervals or brackets."""

import re

from ineq_lib.readers.headers import parse_header
from ineq_lib.readers.labels import is_nonresponse, is_range, is_summary, is_total
from ineq_lib.readers.layout import UNITS, Row, filled
from ineq_lib.readers.numbers import is_blank, is_number

NO_HEADER = -1


def data_header(rows: list[Row]) -> int | None:
    """The lowest row of the header, NO_HEADER for labels without one, or None for no table."""
    for at, row in enumerate(rows):
        roles = {parse_header(cell).role for cell in row}
        if {"low", "high"} <= roles and not any(map(is_range, row)):
            return at
        if labels := [place for place, cell in enumerate(row) if is_range(cell)]:
            below = rows[at + 1 : at + 9]
            down = [p for p in labels if any(is_range(_cell(other, p)) for other in below)]
            if len(labels) > len(down) + 1:  # the brackets run across the page
                return at
            if down:
                return _header_above(rows, at, down[0])
    return _header_of_amounts(rows)


def _header_above(rows: list[Row], first: int, place: int) -> int:
    """Climb from the first sure label, past totals and odd labels, to the row of headers."""
    if all(len(filled(row)) <= 1 for row in rows[first:]):  # a lone column of answers
        named = (at for at in range(first) if parse_header(_cell(rows[at], place)).role)
        return next(named, 0 if first else NO_HEADER)
    wide = [at for at in range(first) if filled(rows[at][1:]) and filled(_others(rows[at], place))]
    for at in reversed(wide):
        stub, others = _cell(rows[at], place), filled(_others(rows[at], place))
        numbers = [cell for cell in others if is_number(cell) and not UNITS.fullmatch(cell)]
        if not stub and all(re.fullmatch(r"\(\d\d?\)", cell) for cell in others):
            continue  # the columns' numbers
        if at > wide[0] and stub and _is_mistyped(rows[at], rows[at - 1], place):
            continue
        if not numbers and not all(map(is_blank, others)):
            return at
        # Numbers are headers if they are years or area codes, with nothing but a name beside them.
        is_data = is_total(stub) or is_summary(stub) or is_nonresponse(stub) or is_number(stub)
        are_years = all(re.fullmatch(r"(1[6-9]|20)\d\d", number) for number in numbers)
        is_name = not stub or parse_header(stub).role in ("value", "label")
        signs = are_years + is_name + (at == wide[0])
        if numbers and signs >= 2 + is_data:
            return at
    return NO_HEADER


def _is_mistyped(row: Row, above: Row, place: int) -> bool:
    """A row with no word of a header, right below a whole header, is data gone wrong."""
    is_whole = parse_header(_cell(above, place)).role and len(filled(above)) >= len(filled(row))
    has_digits = any(re.search(r"\d", cell) for cell in row[: place + 1])
    return bool(is_whole) and (has_digits or not any(parse_header(cell).role for cell in row))


def _header_of_amounts(rows: list[Row]) -> int | None:
    """Look for a header such as "income" or "lower limit", with an amount below it."""
    for at, row in enumerate(rows):
        for place, cell in enumerate(row):
            if parse_header(cell).role in ("low", "high", "value", "label"):
                below = filled([_cell(other, place) for other in rows[at + 1 : at + 9]])
                amounts = [text for text in below if not (is_blank(text) or is_nonresponse(text))]
                is_setting = is_number(_cell(row, place + 1)) and len(filled(row)) == 2
                if amounts and (is_number(amounts[0]) or is_range(amounts[0])) and not is_setting:
                    return at
    return None


def _cell(row: Row, place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def _others(row: Row, place: int) -> Row:
    return row[:place] + row[place + 1 :]
