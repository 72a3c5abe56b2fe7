"""A user's module, or another package, that has the name of one of ours."""

import shutil

import pytest

from hybrid import write_mine
from tests.processes import ROOT, finish, python
from tests.quarry import quarry
from tests.real_solvers import needs

NOT_OURS = "raise SystemExit('the namesake has run')"
SOLVE = """
from hybrid import read_mine, solve
print(solve(read_mine("quarry"), method="exact").status)
"""
SWEEP = """
from hybrid import read_mine, sweep
grid = {"excavators": [2], "grade_tolerance_pct": [0, 3]}
print(*(plan.status for plan in sweep(read_mine("quarry"), method="exact", jobs=2, **grid)))
"""
GRID = "grid quarry --method exact --excavators 2 --grade-tolerance 0,3 --jobs 2 --json"
COMMAND = "import sys, _pitplan; sys.exit(_pitplan.main())"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_mine(quarry(), "quarry")


@pytest.fixture
def run(tmp_path):
    def with_files(files, *args, **env):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        with python(*args, env=env) as process:
            return finish(process)

    return with_files


@pytest.mark.slow
@needs("cbc")
def test_a_program_and_its_workers_pass_over_namesakes_and_name_each_once(run, tmp_path):
    files = {"exact.py": NOT_OURS, "heuristics/__init__.py": NOT_OURS, "study.py": SOLVE + SWEEP}
    status, out, err = run(files, "study.py")
    assert (status, out.split()) == (0, ["optimal"] * 3), err
    for name in ("exact.py", "heuristics"):
        assert err.count(f"{tmp_path / name} has the name of pitplan's own package") == 1


@needs("cbc")
def test_the_script_itself_and_a_folder_of_results_need_no_warning(run):
    files = {"exact.py": SOLVE, "heuristics/plan.json": "{}"}
    assert run(files, "exact.py") == (0, "optimal\n", "")


@pytest.mark.parametrize("name", ["exact", "heuristics"])
def test_a_namesake_that_is_in_use_is_named(run, tmp_path, name):
    status, _, err = run({f"{name}.py": ""}, "-c", f"import {name}" + SOLVE)
    assert status == 1
    assert err.splitlines()[-1].startswith(f"ImportError: {tmp_path / name}.py has the name")


def test_a_program_that_only_checks_plans_keeps_its_own_heuristics(run):
    code = "from hybrid import Plan, check, read_mine, read_plan; from heuristics import OWN"
    assert run({"heuristics.py": "OWN = 1"}, "-c", code) == (0, "", "")


@pytest.mark.slow
@needs("cbc")
@pytest.mark.parametrize(
    ("start", "names"),
    [(("-m", "hybrid"), "exact heuristics"), (("-c", COMMAND), "exact heuristics hybrid")],
)
def test_the_command_and_its_workers_pass_over_namesakes(run, start, names):
    status, out, err = run(
        {f"{name}.py": NOT_OURS for name in names.split()}, *start, *GRID.split()
    )
    assert (status, out.count('"status": "optimal"')) == (0, 2), err


def test_the_benchmarks_pass_over_namesakes(run):
    files = {"exact.py": NOT_OURS, "heuristics.py": NOT_OURS}
    assert run(files, "-c", "import benchmarks.measuring.solving") == (0, "", "")


def test_the_second_core_passes_over_namesakes(run, tmp_path):
    half = (
        "def call(): import exact.steps, heuristics.shift.tally, hybrid.errors; open('done', 'w')"
    )
    code = (
        "import os, sys; from hybrid.runtime.compiling import in_child_process\n"
        "sys.path.insert(0, os.path.abspath('own')); import half\n"
        "with in_child_process(half.call): pass"
    )
    files = {f"own/{name}.py": NOT_OURS for name in ("exact", "heuristics", "hybrid")}
    assert run(files | {"own/half.py": half}, "-c", code) == (0, "", "")
    assert (tmp_path / "done").exists()


def test_the_command_names_a_package_that_was_installed_over_ours(run, tmp_path):
    shutil.copy(ROOT / "_pitplan.py", tmp_path)
    status, _, err = run({"hybrid/__init__.py": "", "hybrid/cli.py": ""}, "-c", COMMAND)
    assert status == 3
    assert f"{tmp_path / 'hybrid'} does not load. Another package named hybrid" in err
