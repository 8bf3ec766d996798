"""Which parameters a notebook takes. papermill itself only warns about a wrong name."""

import ast
import json
from pathlib import Path
from typing import Any

from ineq_lib.errors import InputError

_YES_OR_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def declared(notebook: Path) -> dict[str, Any]:
    """The names and default values in the notebook's `parameters` cell."""
    try:
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
        lines: list[Any] = ast.parse("".join(cell["source"])).body
        return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}
    except OSError as error:
        raise InputError(
            f"{notebook}: it cannot be opened ({error.strerror}). Restore it."
        ) from None
    except (ValueError, SyntaxError, KeyError, AttributeError):
        raise InputError(
            f"{notebook}: expected a notebook with one cell tagged `parameters`, in which each "
            "line gives a name a plain value, as in `seed = 1`."
        ) from None


def like_default(name: str, text: str, default: Any) -> Any:
    """Read the text of `--set name=text` as the same kind of value as the default.

    >>> like_default("seed", "7", 0), like_default("ages", "55-70", "")
    (7, '55-70')
    """
    try:
        return _YES_OR_NO[text.lower()] if isinstance(default, bool) else type(default)(text)
    except (KeyError, TypeError, ValueError):
        wanted = {bool: "true or false", int: "a whole number"}.get(type(default), "a number")
        raise InputError(f"--set {name}: {text!r} is not {wanted}.") from None
