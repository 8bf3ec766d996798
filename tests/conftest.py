from pathlib import Path

import pytest

THIRD_PARTY = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def third_party():
    """The folder of real-world files, which are not ours to ship."""
    if not THIRD_PARTY.is_dir():
        pytest.skip("the third-party data files are not beside this checkout")
    return THIRD_PARTY
