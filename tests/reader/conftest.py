import json
from types import SimpleNamespace

import pytest

from ineq_lib.cli import main


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes as a file, and give its path."""

    def save(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def ineq(capsys, monkeypatch):
    """Run `ineq bounds` in this process, at one width whatever the terminal."""
    monkeypatch.setenv("COLUMNS", "100")

    def run(*arguments):
        status = main(["bounds", *map(str, arguments)])
        out, err = capsys.readouterr()
        records = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, records=records)

    return run
