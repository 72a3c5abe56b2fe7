from argparse import Namespace
from pathlib import Path

import pytest

from hybrid import advance, read_mine, read_plan, write_mine, write_plan
from hybrid.cli.common import example_to_schedule
from hybrid.mine.example import costed_block_example, schedule_example
from tests.quarry import plan_for, quarry
from tests.terraces import schedule_for, terraces

QUICK = "--method heuristic --iterations 60 --jobs 1"


@pytest.fixture(autouse=True)
def week(pitplan):
    write_mine(terraces(), "terraces")
    write_plan(schedule_for(terraces()), "week.json")


@pytest.mark.slow
def test_looking_ahead_pays_in_the_example(pitplan):
    pitplan("init day0 --schedule")
    ahead = pitplan(f"schedule day0 {QUICK} --iterations 300 --json").json
    assert (len(ahead["shifts"]), ahead["goals"][0]["value"]) == (6, 0)
    assert any(haul["destination"] == "rom" for s in ahead["shifts"] for haul in s["hauls"])
    short_t = 0
    for day in range(6):
        plan = pitplan(f"solve day{day} {QUICK} --iterations 5 --short-feed --json --out shift")
        short_t += plan.json["goals"][0]["value"]
        assert pitplan(f"advance day{day} shift/plan.json --out day{day + 1}").status == 0
    assert short_t > 5000


@pytest.mark.parametrize("target", ["pit", "pit.xlsx"])
def test_init_writes_the_pit_that_is_scheduled_without_a_mine(pitplan, target):
    pitplan(f"init {target} --blocks")
    assert read_mine(target) == example_to_schedule(Namespace()) == costed_block_example()
    assert pitplan(f"check {target}").err == ""


def test_a_start_for_the_example_of_fronts_still_needs_no_mine():
    write_plan(schedule_for(schedule_example(), [{}]), "fronts.json")
    assert example_to_schedule(Namespace(start="fronts.json")) == schedule_example()


@pytest.mark.slow
def test_flags_reach_the_schedule(pitplan):
    data = pitplan(f"schedule terraces --shifts 2 {QUICK} --order moves --without e1 --json").json
    assert [goal["name"] for goal in data["goals"]][:3] == ["feed", "moves", "grade"]
    assert [shift["scenario"]["excavators"] for shift in data["shifts"]] == [["E2"]] * 2


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("schedule terraces --shifts 0", "--shifts: expected a whole number of at least 1"),
        ("schedule terraces --order move", "--order: unknown goal 'move' (did you mean 'moves'?)"),
        ("schedule --start week.json", "belongs to another mine than the built-in example"),
        ("solve terraces --order moves", "--order: unknown goal 'moves'"),
        ("advance terraces week.json --shifts 4 --out new", "--shifts: 4 are asked for"),
        ("advance terraces week.json --out quarry", "already exists"),
        ("advance terraces week.json --out terraces --force", "--out: terraces is what is being"),
        ("advance quarry week.json --out new", "belongs to another mine"),
        ("advance terraces nothing.csv --out new", "nothing.csv: cannot be read"),
        ("init new --schedule --ore gold", "not allowed with"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(pitplan, line, fault):
    status, out, err = pitplan(line)
    assert (status, out, fault in err) == (2, "", True), err
    assert not Path("new").exists()
    assert read_mine("terraces") == terraces()


def test_advance_says_what_was_dug_out_and_what_nearly_was(pitplan):
    out = pitplan("advance terraces week.json --shifts 1 --out next").out
    assert "Dug out: cap.\nUncovered: deep.\nrom holds 400 t, and held 200 t." in out
    Path("actual.csv").write_text("excavator,front,destination,tonnes\nE2,cap,tip,540\n")
    out = pitplan("advance terraces actual.csv --out next --force").out
    assert "cap still covers deep, with only 110 t" in out


def test_advance_takes_a_plan(pitplan):
    write_plan(plan_for(quarry()), "plan.json")
    assert pitplan("advance quarry plan.json --out next.xlsx").status == 0
    assert read_mine("next.xlsx") == advance(quarry(), plan_for(quarry()))


def test_one_shift_starts_from_the_next_of_a_schedule(pitplan):
    pitplan("advance terraces week.json --shifts 1 --out next")
    assert "taking shift 2 of its 3" in pitplan(f"solve next {QUICK} --start week.json").err
    pitplan("advance terraces week.json --out last")
    assert "no shift left" in pitplan(f"solve last {QUICK} --start week.json").err


def test_check_judges_a_schedule_and_writes_its_reports(pitplan):
    run = pitplan("check terraces week.json --json --out again")
    assert (run.status, run.json["valid"], run.json["goals"][4]["value"]) == (0, True, 2)
    assert read_plan("again/schedule.json").shifts == schedule_for(terraces()).shifts
    assert "moves 2 trips 38" in " ".join(pitplan("check terraces week.json").out.split())


def test_the_flags_of_check_change_every_shift(pitplan):
    run = pitplan("check terraces week.json --without E2 --out again")
    assert (run.status, run.out.count("E2 is not among")) == (1, 3)
    assert not Path("again/schedule.json").exists()
    goals = pitplan("check terraces week.json --order moves --grade-tolerance 10 --json").json[
        "goals"
    ]
    assert [(goal["name"], goal["value"]) for goal in goals[1:3]] == [("moves", 2), ("grade", 0)]


def test_a_schedules_bounds_prove_only_the_values_that_meet_them(pitplan):
    text = Path("week.json").read_text().replace('"bound": 0.0', '"bound": 300.0', 1)
    Path("week.json").write_text(text)
    goals = pitplan("check terraces week.json --json").json["goals"]
    assert [goal["name"] for goal in goals if goal["proven"]] == ["feed", "size"]
