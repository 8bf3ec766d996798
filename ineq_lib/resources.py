"""Where the notebooks and the shipped tables are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def data_raw() -> Path:
    """The folder of published tables and survey specs. A run never writes to it."""
    return _home() / "data_raw"


def notebooks() -> Path:
    """The folder of numbered notebooks."""
    return _home() / "notebooks"


def _home() -> Path:
    # A wheel carries both folders inside the package; a checkout has them beside it.
    bundled = _PACKAGE / "bundled"
    return bundled if bundled.is_dir() else _PACKAGE.parent
