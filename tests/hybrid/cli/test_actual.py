from datetime import datetime, timedelta
from pathlib import Path

import pytest

from hybrid import read_mine, write_mine, write_plan
from tests.terraces import schedule_for, terraces

LOADS = """time,excavator,front,destination,tonnes
2027-01-04 07:00,E1,top,mill,90
2027-01-04 06:40,E1,top,mill,65500
2027-01-04 06:20,E1,top,mill,90
"""


def test_a_plan_against_its_loads(pitplan):
    write_mine(mine := terraces(start=datetime(2027, 1, 4, 6)), "mine")
    write_plan(schedule_for(mine), "week.json")
    Path("loads.csv").write_text(LOADS)
    run = pitplan("check mine week.json --actual loads.csv --json --out page")
    assert (run.status, run.json["compliance_pct"], run.json["valid"]) == (0, 10, True)
    assert "row 3, column tonnes" in run.err
    assert "By Mon 4 Jan 07:00, 20% of what was due" in Path("page/compliance.html").read_text()
    assert (
        "10% of the plan was hauled"
        in pitplan("check mine week.json --actual loads.csv --at 8:00").out
    )
    for line, fault in (
        ("week.json --actual loads.csv --at noon", "--at: expected a time"),
        ("week.json --at 7:00", "--actual, which is not given"),
        ("--actual loads.csv", "--actual: needs a PLAN"),
    ):
        run = pitplan(f"check mine {line}")
        assert run.status == 2 and fault in run.err


@pytest.mark.slow
def test_the_rest_of_a_later_shift_goes_through_every_command(pitplan):
    write_mine(terraces(start=(start := datetime(2027, 1, 4, 6))), "mine")
    later = start + timedelta(hours=terraces().shift_hours, minutes=20)
    Path("loads.csv").write_text(f"{LOADS}{later},E1,top,mill,90\n")
    assert pitplan("solve mine --actual loads.csv --order feed --out rest").status == 0
    assert "1 earlier shift" in pitplan("check mine rest/plan.json --details").out
    for line in ("timetable mine", "simulate mine --runs 2", "advance --out next mine"):
        assert pitplan(f"{line} rest/plan.json").status == 0
    assert read_mine("next").start == start + timedelta(hours=2 * terraces().shift_hours)
    assert "the shift is over" in pitplan("check mine rest/plan.json --hours 0.1").out
    assert "without --actual" in pitplan("solve mine --start rest/plan.json").err
    week = pitplan("schedule mine --actual loads.csv --shifts 2 --iterations 20 --json").json
    assert ["actual" in shift["scenario"] for shift in week["shifts"]] == [True, False]


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("solve quarry --at 11:00", "--at: is a moment of the actual loads"),
        ("schedule quarry --actual loads.csv", "needs the setting 'start'"),
        ("init mine.xlsx --exports", "name a folder"),
    ],
)
def test_a_replan_says_what_it_lacks(pitplan, line, fault):
    Path("loads.csv").write_text(LOADS)
    run = pitplan(line)
    assert run.status == 2 and fault in run.err
