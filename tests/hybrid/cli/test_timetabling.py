from pathlib import Path

import pytest

from hybrid import write_mine, write_plan
from tests.haulages import pit, pit_plan
from tests.quarry import no_plan, plan_for, quarry
from tests.shifts import block_pit, block_week, with_windows


def test_a_timetable_is_written_and_passes_check(pitplan):
    write_plan(plan_for(quarry()), "plan.json")
    run = pitplan("timetable quarry plan.json --seed 2 --out out")
    assert run.status == 0 and "17 loads for" in run.out
    assert len(Path("out/timetable.csv").read_text().splitlines()) == 18
    assert pitplan("check quarry out/plan.json").status == 0
    load = pitplan("timetable quarry plan.json --json").json["timetable"][0]
    assert list(load) == ["truck", "unit", "start_min", "front", "material", "destination"]


def test_no_timetable_is_status_1_and_overwrites_nothing(pitplan):
    write_mine(mine := pit(cycles=[1, 1], trucks=1), "pit")
    write_plan(pit_plan(mine, [5, 5]), "fits.json")
    write_plan(pit_plan(mine, [6, 6]), "stuck.json")
    assert pitplan("timetable pit fits.json --out out").status == 0
    kept = Path("out/timetable.csv").read_text()
    run = pitplan("timetable pit stuck.json --time-limit 0.1 --out out")
    assert run.status == 1 and "overruns the shift by 12 min" in " ".join(run.out.split())
    assert Path("out/timetable.csv").read_text() == kept
    overrun = pitplan("timetable pit stuck.json --time-limit 0.1 --json").json["overrun"]
    assert (overrun["minutes"], overrun["truck"]) == (pytest.approx(12), "T")


@pytest.mark.parametrize(
    "plan, flags, words",
    [
        (pit_plan(pit([10], 2), [3]), "", "another mine"),
        (no_plan(quarry()), "", "plan.json: there is no plan in it"),
        (plan_for(quarry(), hauls=[("F1", "rich", "mill", "big", 1)]), "", "plan.json: mill"),
        (plan_for(quarry()), "--time-limit 0", "--time-limit: expected a number above 0"),
        (plan_for(quarry()), "--seed -1", "--seed: expected a whole number"),
    ],
)
def test_bad_input_is_status_2(pitplan, plan, flags, words):
    write_plan(plan, "plan.json")
    run = pitplan(f"timetable quarry plan.json {flags}")
    assert run.status == 2 and words in run.err and not run.out


@pytest.mark.slow
def test_shifts_of_a_schedule_gather_their_timetables_in_one_folder(pitplan):
    write_mine(mine := with_windows(block_pit(), ("E2", 480, 540), ("mill", 600, 630)), "pit")
    write_plan(block_week(mine), "week.json")
    run = pitplan("timetable pit week.json --shift 2 --out out")
    said = " ".join(run.out.split())
    assert run.status == 0 and "shift 2" in said and "the shift ends at 22:00" in said
    assert "Outages: E2 14:00 to 15:00 and mill 16:00 to 16:30." in said
    assert pitplan("timetable pit out/schedule.json --shift 3 --out out").status == 0
    assert pitplan("check pit out/schedule.json").status == 0
    heading, first, *rows = Path("out/timetable.csv").read_text().splitlines()
    assert heading.endswith("back_min,start_time,back_time,shift") and len(rows) == 79
    assert ",2027-01-04 14:" in first and first.endswith(",2") and rows[-1].endswith(",3")
    page = Path("out/report.html").read_text()
    assert "Timetable of shift 3" in page and "E2: outage 14:00 to 15:00" in page
    run = pitplan("simulate pit out/schedule.json --shift 2 --runs 5 --json --out out")
    assert run.json["shift"] == 2 and {"schedule.json", "simulation.html"} <= {
        path.name for path in Path("out").iterdir()
    }
    for command in "timetable", "simulate":
        assert "--shift: expected 1 to 3" in pitplan(f"{command} pit week.json --shift 4").err
