"""The manual shows every public name. tests/released holds them to what was released."""

import inspect

import pytest

import hybrid
from tests.processes import ROOT, finish, python

FUNCTIONS = [name for name in hybrid.__all__ if inspect.isfunction(getattr(hybrid, name))]
MANUAL = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_public_names():
    assert set(hybrid.__all__) == set(dir(hybrid))
    assert not hasattr(hybrid, "Options")
    assert [name for name in hybrid.__all__ if f"`{name}" not in MANUAL] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures(name):
    parameters = inspect.signature(getattr(hybrid, name)).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert f"`{name}{bare}`" in MANUAL


def test_importing_the_package_loads_no_library():
    with python("-c", "import sys, hybrid; print('numpy' in sys.modules)") as process:
        assert finish(process)[:2] == (0, "False\n")
