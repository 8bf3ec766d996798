"""A run writes to a folder of its own, and its results move into place only once all are there."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ineq_lib.errors import InputError

# What some run may have written. Anything else in these folders is the user's, and stays.
RESULTS = (
    "data_clean/history/*",
    "data_clean/wealth/*",
    "figures/figure2_gini.*",
    "figures/figure3_p90_p50.*",
    "figures/history_*",
    "figures/synthetic_*",
    "figures/elsa_*",
    "figures/survey_*",
    "figures/report.html",
)
SET_ASIDE = Path("build", "earlier")


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """Yield an empty folder under `out`/build, which is removed afterwards."""
    build = out / "build"
    try:
        build.mkdir(parents=True, exist_ok=True)
        # Executed notebooks can quote respondents, and `out` may be in anybody's repository.
        if not (build / ".gitignore").exists():
            (build / ".gitignore").write_text("*\n", encoding="ascii")
        stage = Path(tempfile.mkdtemp(prefix="running-", dir=build))
    except OSError as error:
        raise InputError(
            f"{out}: results cannot be written there ({error.strerror}). Choose another --out."
        ) from None
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def publish(stage: Path, out: Path) -> list[Path]:
    """Move every staged file into `out`, or none.

    Results of an earlier run that this one did not make again would pass as this run's. They go
    to `SET_ASIDE`, and their names are returned.
    """
    fresh = _files(stage, "**/*")
    stale = sorted({name for pattern in RESULTS for name in _files(out, pattern)} - set(fresh))
    moves = [(out / name, stage / "replaced" / name) for name in fresh if (out / name).is_file()]
    moves += [(out / name, out / SET_ASIDE / name) for name in stale]
    moves += [(stage / name, out / name) for name in fresh]
    done = []
    try:
        for source, target in moves:
            _move(source, target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            _move(target, source)
        if not isinstance(error, OSError):
            raise
        source, target = moves[len(done)]
        raise InputError(
            f"{target if source.is_relative_to(stage) else source}: cannot be replaced "
            f"({error.strerror}). Close it if it is open in another program, and run again."
        ) from None
    return stale


def _files(folder: Path, pattern: str) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.glob(pattern) if path.is_file())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.stat().st_dev == target.parent.stat().st_dev:
        source.replace(target)
    else:
        shutil.move(source, target)  # figures/ may be a link to another drive
