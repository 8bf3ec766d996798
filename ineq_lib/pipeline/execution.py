"""Running one notebook through papermill, with a failure told in a line."""

import logging
import sys
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from ineq_lib.errors import InfeasibleError, InputError

_USERS_FAULTS = (InputError.__name__, InfeasibleError.__name__)


class NotebookError(RuntimeError):
    """A notebook stopped for a reason other than bad input."""


class _ThisPython(AsyncKernelManager):
    """Starts the running Python, whatever the user has installed under the name python3."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)


def execute(notebook: Path, parameters: dict[str, Any], executed: Path, folder: Path) -> None:
    """Run `notebook` in `folder`, pass on what it prints, and keep a copy with its outputs."""
    executed.parent.mkdir(parents=True, exist_ok=True)
    # We check the parameters ourselves. papermill's own reading of them trips over comments.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        result = papermill.execute_notebook(
            _literal(notebook),
            _literal(executed),
            parameters,
            kernel_name="python3",
            kernel_manager_class=_ThisPython,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],  # it logs routine start and stop
            shutdown_kernel="immediate",  # a graceful stop can end in a harmless ZeroMQ abort
            cwd=folder,
            progress_bar=sys.stderr.isatty() and {"desc": "", "leave": False},
            request_save_on_cell_execute=False,
            stdout_file=sys.stdout,
            stderr_file=sys.stderr,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in _USERS_FAULTS:
            raise InputError(error.evalue) from None
        cause = " ".join(f"{error.ename}: {error.evalue}".split())
        raise NotebookError(f"{notebook.stem} failed with {cause} (see {executed})") from None
    except RuntimeError as error:  # the kernel did not start, or died
        raise NotebookError(f"{notebook.stem} failed: {' '.join(str(error).split())}") from None
    # papermill counts sys.exit(0) as success, and skips the cells after it.
    if any(cell.metadata.papermill.get("status") != "completed" for cell in result.cells):
        raise NotebookError(f"{notebook.stem} stopped before its last cell (see {executed})")


def _literal(path: Path) -> str:
    """papermill reads braces in a path as fields to fill in."""
    return str(path).replace("{", "{{").replace("}", "}}")
