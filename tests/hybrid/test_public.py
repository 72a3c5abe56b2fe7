"""Users' scripts depend on every name and argument here. Add to them, but never take away."""

import inspect
import re
from dataclasses import fields

import pytest

import hybrid
from hybrid.driver.options import Options
from tests.processes import ROOT, finish, python

FUNCTIONS = {
    "check": "(mine, plan)",
    "example_mine": "()",
    "export": "(mine, folder, *, start=None, **options)",
    "read_mine": "(path)",
    "read_plan": "(path)",
    "read_solution": "(mine, path, **options)",
    "solve": "(mine, *, start=None, **options)",
    "sweep": "(mine, *, excavators=None, grade_tolerance_pct=None, trucks=None, start=None, "
    "out=None, scheduler=None, jobs=None, progress=False, **options)",
    "tradeoffs": "(mine, *, allow=None, start=None, progress=False, **options)",
    "write_mine": "(mine, path, *, overwrite=False)",
    "write_plan": "(plan, path)",
    "write_reports": "(plan, folder)",
}
POSITIONAL_CLASSES = {
    "Assignment": "excavator front",
    "Cycle": "front destination truck minutes material",
    "Destination": "name kind rate_tph",
    "Excavator": "name rate_tph pits trucks",
    "Fleet": "name payload_t count availability_pct",
    "Goal": "name value bound proven best",
    "Haul": "front material destination truck trips",
    "Material": "front name kind tonnes qualities pit",
    "Scenario": "excavators grade_tolerance_pct hours closed pins trucks",
    "Target": "plant quality target_pct min_pct max_pct weight",
}
KEYWORD_CLASSES = {
    "Mine": "shift_hours stripping_ratio feed_tolerance_pct grade_tolerance_pct excavators trucks "
    "destinations materials targets cycles name",
    "Plan": "status scenario goals assignments hauls seconds options version reason warnings "
    "changes history interrupted mine",
}
OPTIONS = (
    "excavators grade_tolerance_pct without close pin trucks hours order allow resolution method "
    "solver time_limit stage_limit iterations seed jobs"
)
MANUAL = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")


def test_the_public_names():
    names = {*FUNCTIONS, *POSITIONAL_CLASSES, *KEYWORD_CLASSES, "InputError", "__version__"}
    assert set(hybrid.__all__) == set(dir(hybrid)) == names
    assert issubclass(hybrid.InputError, ValueError)
    assert not hasattr(hybrid, "Options")
    assert [name for name in names if f"`{name}" not in MANUAL] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures(name):
    parameters = inspect.signature(getattr(hybrid, name)).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert str(bare) == FUNCTIONS[name]
    assert f"`{name}{bare}`" in MANUAL


@pytest.mark.parametrize("name", POSITIONAL_CLASSES)
def test_positional_fields_keep_their_order(name):
    pinned = POSITIONAL_CLASSES[name].split()
    assert [field.name for field in fields(getattr(hybrid, name))][: len(pinned)] == pinned


@pytest.mark.parametrize("name", KEYWORD_CLASSES)
def test_keyword_fields_stay(name):
    assert {f.name for f in fields(getattr(hybrid, name))} >= set(KEYWORD_CLASSES[name].split())


def test_the_options():
    assert {field.name for field in fields(Options)} == set(OPTIONS.split())


def test_importing_the_package_loads_no_library():
    with python("-c", "import sys, hybrid; print('numpy' in sys.modules)") as process:
        assert finish(process)[:2] == (0, "False\n")


def test_the_example_in_the_manual_runs(tmp_path):
    (tmp_path / "script.py").write_text(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1])
    with python("script.py", cwd=tmp_path) as process:
        status, out, err = finish(process)
    assert status == 0, err
    assert "Shift plan" in out
    assert (tmp_path / "shift" / "report.html").is_file()
