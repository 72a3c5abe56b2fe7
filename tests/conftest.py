from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public mines beside the checkout. They are not ours to ship."""
    if not (SHARED / "mines").is_dir():
        pytest.skip("the public mines are not beside this checkout")
    return SHARED
