import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from hybrid import check, read_mine, read_plan
from hybrid.mine.example import costed_example
from tests.quarry import plan_for, quarry
from tests.tiny import brute_force, level

EXACT = "--method exact"


def levels(plan):
    return [level(goal["name"], goal["value"]) for goal in plan["goals"]]


@pytest.fixture
def solved(monkeypatch):
    """Puts a function in the place of the solver."""
    return lambda solve: monkeypatch.setattr("hybrid.search.solve.solve", solve)


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_json_is_the_optimal_plan_and_nothing_else(pitplan, method):
    run = pitplan(f"solve quarry --json --excavators 2 --grade-tolerance 1 --method {method}")
    assert (run.status, run.json["status"]) == (0, "optimal")
    assert levels(run.json) == list(brute_force(quarry(), excavators=2, grade_tolerance_pct=1))


def test_the_example_is_planned_without_a_mine_and_a_seed_repeats(pitplan):
    line = "solve --method heuristic --iterations 100 --seed 4 --json"
    first, second = pitplan(f"{line} --out shift"), pitplan(line)
    assert first.json["hauls"] == second.json["hauls"]
    assert check(costed_example(), read_plan("shift/plan.json")).ok


def test_out_gets_the_reports_and_stdout_the_shift_sheet(pitplan):
    status, out, err = pitplan(f"solve quarry {EXACT} --out deep/shift")
    written = {path.name for path in Path("deep/shift").iterdir()}
    assert written == {"plan.json", "hauls.csv", "plan.xlsx", "report.html", "totals.csv"}
    assert (status, "No better plan" in out, "Saved in" in err) == (0, True, True)


def test_replanning_flags_reach_the_plan_and_check_honours_them(pitplan):
    flags = "--without E3 --close south --pin E2=F1 --trucks big=5 --hours 1.5 --order trips"
    plan = pitplan(f"solve quarry {EXACT} {flags} --json --out shift").json
    assert plan["scenario"] == {
        "excavators": ["E1", "E2"],
        "grade_tolerance_pct": 0,
        "hours": 1.5,
        "closed": ["F3"],
        "pins": {"E2": "F1"},
        "trucks": {"big": 5},
        "short_feed": False,
        "reserve_pct": 0,
        "move_minutes": {},
    }
    assert plan["goals"][0]["name"] == "trips"
    assert pitplan("check quarry shift/plan.json").status == 0


def test_a_start_is_repaired_and_the_changes_are_shown(pitplan):
    pitplan(f"solve quarry {EXACT} --out before")
    run = pitplan(f"solve quarry {EXACT} --start before/plan.json --hours 1.5")
    assert run.status == 0
    assert "Against the start: " in run.out


def test_no_plan_is_status_1_with_a_reason(pitplan):
    run = pitplan(f"solve quarry {EXACT} --trucks big=0,small=0 --json")
    assert (run.status, run.json["status"]) == (1, "infeasible")
    assert "truck" in run.json["reason"]


def test_warnings_go_to_stderr_and_an_interrupted_plan_is_saved(pitplan, solved):
    solved(lambda mine, **_: replace(plan_for(mine), warnings=("odd assay",), interrupted=True))
    run = pitplan("solve quarry --json --out shift")
    assert (run.status, run.json["interrupted"]) == (0, True)
    assert "warning: odd assay\nInterrupted" in run.err
    assert read_plan("shift/plan.json").hauls == plan_for(quarry()).hauls


def test_ctrl_c_before_the_search_is_status_1(pitplan, solved):
    def solve(*_, **__):
        raise KeyboardInterrupt

    solved(solve)
    assert pitplan("solve quarry") == (1, "", "Interrupted.\n")


@pytest.mark.parametrize("command", ["solve", "grid", "tradeoffs", "export"])
def test_an_unwritable_out_is_found_before_the_solve(pitplan, command):
    Path("taken").write_text("mine")
    status, out, err = pitplan(f"{command} quarry {EXACT} --out taken/shift")
    assert (status, out) == (2, "")
    assert err.startswith("error: --out: ")
    assert Path("taken").read_text() == "mine"


def test_a_failed_write_does_not_lose_the_plan(pitplan):
    Path("shift/plan.json").mkdir(parents=True)
    status, out, err = pitplan(f"solve quarry {EXACT} --out shift")
    assert (status, "No better plan" in out) == (2, True)
    assert check(quarry(), read_plan(re.search("kept in (.*)", err)[1])).ok


def test_export_writes_the_models_and_its_starts_come_back_as_plans(pitplan):
    shift = "--excavators 2 --grade-tolerance 1"
    run = pitplan(f"export quarry {EXACT} {shift} --out models --json")
    assert run.status == 0
    assert Path("models/1-grade.mps").is_file()
    checked = pitplan("check quarry models/4-trips.scip.sol --json --out back")
    assert (checked.status, levels(checked.json)) == (0, levels(run.json))
    assert json.loads(Path("back/plan.json").read_text())["hauls"] == run.json["hauls"]
    Path("models/4-trips.scip.sol").rename("alone.sol")
    assert "warning: alone.sol" in pitplan("check quarry alone.sol").err
    again = pitplan(f"solve quarry {EXACT} {shift} --start models/4-trips.cplex.mst --json")
    assert levels(again.json) == levels(run.json)


@pytest.mark.parametrize("target", ["mine", "mine.xlsx"])
def test_init_writes_the_example_and_overwrites_only_when_forced(pitplan, target):
    assert pitplan(f"convert quarry {target}").status == 0
    status, _, err = pitplan(f"init {target}")
    assert (status, "--force" in err) == (2, True)
    assert read_mine(target) == read_mine("quarry")
    assert pitplan(f"init {target} --force").status == 0
    assert read_mine(target) == costed_example()


def test_convert_goes_both_ways_and_overwrites_only_when_forced(pitplan):
    pitplan("init example.xlsx")
    assert pitplan("convert example.xlsx quarry").status == 2
    assert pitplan("convert example.xlsx quarry --force").status == 0
    assert read_mine("quarry") == costed_example()
