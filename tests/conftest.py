"""What all tests share: which of them are slow, and when they skip."""

import signal
from collections import Counter
from pathlib import Path

import pytest

from exact import solvers

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Marks the cases of a `mostly_slow` test as slow, but for the first few."""
    cases = Counter()
    for item in items:
        if marker := item.get_closest_marker("mostly_slow"):
            cases[item.function] += 1
            if cases[item.function] > marker.kwargs.get("quick", 1):
                item.add_marker("slow")


@pytest.fixture(scope="session")
def shared():
    """The folder of public mines beside the checkout. They are not ours to ship."""
    if not (SHARED / "mines").is_dir():
        pytest.skip("the public mines are not beside this checkout")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def skip_what_asks_for_a_missing_cbc():
    """Some platforms have no CBC. A test that uses it in another process says `needs("cbc")`."""
    explain = solvers._without_package

    def skip_or_explain(solver, fault):
        if solver == "cbc" and not solvers.is_installed(solver):
            pytest.skip("cbc is not installed")
        return explain(solver, fault)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solvers, "_without_package", skip_or_explain)
        yield


@pytest.fixture(scope="session", autouse=True)
def heed_ctrl_c():
    """A shell's background job ignores SIGINT, and tests that raise it would wait for ever."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)
