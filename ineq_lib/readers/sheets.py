"""Opening a source, whatever its format."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ineq_lib.errors import InputError
from ineq_lib.readers.cells import Sheet, Table
from ineq_lib.readers.delimited import read_text
from ineq_lib.readers.frames import read_frame, read_statistical
from ineq_lib.readers.limits import check_size
from ineq_lib.readers.options import Options
from ineq_lib.readers.workbooks import read_workbook

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "str | os.PathLike[str] | DataFrame"

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook. Save it as a plain .xlsx or CSV",
    b"%PDF": "a PDF. Copy the table into a spreadsheet, and save that",
    b"\x1f\x8b": "compressed. Unpack it first",
}


def load(
    source: Source, options: Options | None = None, wanted: Collection[str] = ()
) -> Sequence[Sheet | Table]:
    """The cells of each sheet of a source. Its first bytes tell the format, not its name.

    For a small table of keys and numbers, `ineq_lib.readers.read_values` goes the whole way.
    """
    options = options or Options()
    if not isinstance(source, str | os.PathLike):
        return [read_frame(source)]
    path = Path(os.path.expanduser(source))  # noqa: PTH111  (Path's own fails on "~$book.xlsx")
    if "\0" in str(path):
        raise InputError(f"{source!r} is not the name of a file.")
    try:
        check_size(path.name, path.stat().st_size / 1e6, "megabytes")
        with path.open("rb") as stream:
            content = stream.read(16)
            is_spss = content.startswith((b"$FL2", b"$FL3"))
            if is_spss or content.startswith(b"<stata_dta>") or path.suffix.lower() == ".dta":
                return [read_statistical(path, is_spss, options.encoding, wanted)]
            content += stream.read()
    except OSError as error:
        raise InputError(
            f"{source}: it cannot be opened ({error.strerror}). Check the name and the folder."
        ) from None
    for start, problem in _UNREADABLE.items():
        if content.startswith(start):
            raise InputError(f"{path.name}: this is {problem}.")
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, path.name, options.sheet)
    return [read_text(content, path.name, options)]
