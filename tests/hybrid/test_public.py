"""The manual shows every public name. tests/released holds them to what was released."""

import inspect
import re
from dataclasses import fields

import pytest

import hybrid
from hybrid.plan.options import Options
from hybrid.simulation.delays import Delays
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


@pytest.mark.parametrize("name", [name for name in hybrid.__all__ if name != "__version__"])
def test_help_names_every_argument_and_field(name):
    public = getattr(hybrid, name)
    assert public.__doc__ and not public.__doc__.startswith(f"{name}(")  # as a dataclass makes up
    parameters = inspect.signature(public if name != "InputError" else public.__init__).parameters
    names = set(parameters) - {"self"}
    for keywords, behind in (("options", Options), ("delays", Delays)):
        if keywords in names and parameters[keywords].kind is inspect.Parameter.VAR_KEYWORD:
            names = names - {keywords} | {field.name for field in fields(behind)}
    words = set(re.findall(r"\w+", public.__doc__))
    assert sorted(name for name in names - words if not name.startswith("_")) == []
