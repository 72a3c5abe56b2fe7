import json
from dataclasses import replace
from pathlib import Path

import pytest

from hybrid import write_mine, write_plan, write_reports
from tests.shifts import pit, pit_plan, random_timetable


@pytest.fixture
def planned(pitplan):
    write_mine(pit(), "pit")
    write_reports(pit_plan(pit()), "shift")
    return pitplan


def test_the_json_has_the_figures_and_the_plans_own_folder_keeps_its_files(planned):
    before = {path: path.read_bytes() for path in Path("shift").iterdir()}
    run = planned("simulate pit shift/plan.json --runs 30 --load-cv 10% --json --out shift")
    assert run.status == 0
    assert (run.json["format"], run.json["runs"], run.json["load_cv_pct"]) == (1, 30, 10)
    assert list(run.json["goals"]) == ["grade", "size", "stripping", "trips"]
    assert list(run.json["goals"]["trips"]) == ["planned", "mean", "p10", "p50", "p90"]
    assert run.json["fed_pct"] <= run.json["plants"]["kiln"]["in_window_pct"]
    assert json.loads(Path("shift/simulation.json").read_text()) == run.json
    assert "<svg" in Path("shift/simulation.html").read_text("utf-8")
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize(
    "line, message",
    [
        ("simulate pit shift/plan.json --runs 0", "--runs: expected a whole number from 1"),
        ("simulate pit shift/plan.json --cycle-cv -5", "--cycle-cv: expected a percentage"),
        ("simulate quarry shift/plan.json", "belongs to another mine"),
        ("simulate pit", "PLAN is missing"),
        ("grid pit --runs 5", "--runs: has no effect without --simulate"),
        ("grid pit --simulate --payload-cv 900", "--payload-cv: expected a percentage"),
    ],
)
def test_bad_input_is_named(planned, line, message):
    run = planned(line)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_a_broken_timetable_is_refused_with_its_place(pitplan):
    mine, plan = random_timetable(0)
    write_mine(mine, "pit")
    write_plan(replace(plan, timetable=plan.timetable[1:]), "plan.json")
    run = pitplan("simulate pit plan.json")
    assert run.status == 2
    assert "plan.json: timetable: " in run.err


def test_a_simulated_grid_prints_what_each_plan_delivers(pitplan):
    run = pitplan("grid quarry --excavators 2 --grade-tolerance 0,5 --jobs 1 --simulate --runs 9")
    assert run.status == 0
    assert "With delays:" in run.out and "Of 9 runs of each plan" in run.out
