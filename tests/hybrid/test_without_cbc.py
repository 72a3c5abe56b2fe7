"""The platforms for which CBC has no wheel: what is installed there, and what works."""

import json
import tomllib

import pytest
from packaging.requirements import Requirement

from hybrid import write_mine
from tests.processes import ROOT, finish, python
from tests.quarry import quarry
from tests.real_solvers import needs

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def mac(release, machine="arm64"):
    return "darwin", machine, release, f"Darwin Kernel Version {release}: Mon Jul 29 21:14:30 PDT"


@pytest.mark.parametrize(
    ("system", "has_wheel"),
    [
        *((mac(f"{darwin}.6.0"), darwin >= 24) for darwin in range(19, 27)),
        (mac("23.1.0", "x86_64"), False),
        (("win32", "AMD64", "11", "10.0.22631"), True),
        (("win32", "AMD64", "2022Server", "10.0.20348"), True),
        (("win32", "ARM64", "11", "10.0.26100"), False),
        (("linux", "x86_64", "6.8.0-45-generic", "#45-Ubuntu SMP PREEMPT_DYNAMIC"), True),
        (("linux", "aarch64", "5.15.153.1-microsoft-standard-WSL2", "#1 SMP"), True),
    ],
)
def test_cbc_is_required_just_where_it_has_a_wheel(system, has_wheel):
    (mip,) = (need for need in map(Requirement, PROJECT["dependencies"]) if need.name == "mip")
    names = "sys_platform", "platform_machine", "platform_release", "platform_version"
    assert mip.marker.evaluate(dict(zip(names, system, strict=True))) == has_wheel


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", "0.62.1"), ("darwin", "arm64", "0.63.0"), ("linux", "x86_64", "0.63.0")],
)
def test_only_an_intel_mac_is_held_to_an_old_numba(system, machine, newest):
    releases = ["0.62.1", "0.63.0"]
    for need in map(Requirement, PROJECT["dependencies"]):
        where = {"sys_platform": system, "platform_machine": machine}
        if need.name == "numba" and (not need.marker or need.marker.evaluate(where)):
            releases = list(need.specifier.filter(releases))
    assert releases[-1] == newest


@pytest.fixture
def pitplan(tmp_path):
    write_mine(quarry(), tmp_path / "quarry")

    def run(line, missing=("mip", "highspy"), prelude=""):
        code = (
            f"import sys; sys.modules.update(dict.fromkeys({missing!r}))\n{prelude}\n"
            "from hybrid.cli import main; sys.exit(main(sys.argv[1:]))"
        )
        with python("-c", code, *line.split(), cwd=tmp_path) as process:
            status, out, err = finish(process)
        assert "Traceback" not in err
        return status, out, err

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "solve quarry --hours 1 --iterations 300 --out shift",
        "grid quarry --hours 1 --iterations 300 --jobs 1 --excavators 2",
        "tradeoffs quarry --hours 1 --iterations 300 --jobs 1",
        "export quarry --hours 1 --iterations 300 --out models",
    ],
)
def test_an_easy_shift_is_planned_without_a_word_of_it(pitplan, line):
    status, out, err = pitplan(line)
    assert status == 0 and "CBC" not in out + err


@pytest.mark.slow
def test_a_search_that_would_have_used_it_says_so_once(pitplan):
    always_due = (
        "from hybrid.search.params import SearchParams, SolverParams\n"
        "from hybrid.search.shift.solve import run\n"
        "at_once = SolverParams(wait_seconds=(), stage_wait_seconds=0, free_plans_wait_seconds=0)\n"
        "run.__kwdefaults__['params'] = SearchParams(solver=at_once)"
    )
    status, out, err = pitplan(
        "solve quarry --hours 1 --time-limit 100 --jobs 1 --json", prelude=always_due
    )
    assert (status, json.loads(out)["status"]) == (0, "optimal")
    assert err.count("CBC") == 1 and "pip install highspy" in err


def test_the_exact_method_is_refused_with_a_way_out(pitplan):
    status, _, err = pitplan("solve quarry --method exact")
    assert status == 2
    assert "mip, which is not installed" in err and "choose the solver highs" in err


def test_an_infeasible_shift_gets_its_cause_and_how_to_get_a_remedy(pitplan):
    reason = json.loads(pitplan("solve quarry --trucks big=0,small=1 --json")[1])["reason"]
    assert reason.startswith("Too few trucks") and reason.endswith("pip install highspy")


@pytest.mark.slow
@needs("highs")
def test_highs_finds_the_remedy_in_its_place(pitplan):
    patient = "from hybrid.explain import infeasible; infeasible.LONGEST_SECONDS = 60"
    line = "solve quarry --trucks big=0,small=1 --time-limit 60 --json"
    reason = json.loads(pitplan(line, ("mip",), patient)[1])["reason"]
    assert "The least change found that gives a plan: add" in reason
