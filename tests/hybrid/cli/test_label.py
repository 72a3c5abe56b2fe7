import csv
import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from hybrid import Haul, InputError, read_plan, solve, write_plan
from hybrid.plan.file import plan_to_dict
from tests.quarry import plan_for, quarry

QUICK = "--method heuristic --iterations 20 --jobs 1"
LABEL, ESCAPED = "21 Dec, <night> & day", "21 Dec, &lt;night&gt; &amp; day"
THEN, SHOWN = "2019-03-04T22:05:00-03:00", "4 Mar 2019, 22:05"


def running_head(path):
    return Path(path).read_text("utf-8").partition('class="running">')[2].partition("</div>")[0]


def backdate(path):
    data = json.loads(Path(path).read_bytes())
    Path(path).write_text(json.dumps(data | {"made_at": THEN}))


@pytest.mark.parametrize(
    "command",
    [
        "solve quarry",
        "schedule quarry --shifts 2",
        "grid quarry --excavators 2 --grade-tolerance 1",
        "tradeoffs quarry --allow grade=1",
    ],
)
def test_the_label_heads_the_text_and_the_page_and_details_say_no_less(pitplan, command):
    run = pitplan(f"{command} {QUICK} --out out --label", LABEL)
    assert run.out.splitlines()[0].endswith(f"for quarry: {LABEL}")
    assert f"for quarry: {ESCAPED}" in running_head("out/report.html")
    full = pitplan(f"{command} {QUICK} --details").out
    assert "--details" not in full and len(full.splitlines()) >= len(run.out.splitlines())


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("command", "name"), [("solve quarry", "plan"), ("schedule quarry --shifts 2", "schedule")]
)
def test_label_and_time_outlive_a_check_and_the_label_can_be_changed(pitplan, command, name):
    pitplan(f"{command} {QUICK} --out out --label", LABEL)
    assert datetime.fromisoformat(read_plan(f"out/{name}.json").made_at).tzinfo
    backdate(f"out/{name}.json")
    pitplan(f"check quarry out/{name}.json --out again")
    pitplan(f"check quarry again/{name}.xlsx --out third")
    for folder in "again", "third":
        assert f"{ESCAPED}</strong><span>Made {SHOWN}" in running_head(f"{folder}/report.html")
    data = pitplan(f"check quarry out/{name}.json --json --label other").json
    assert (data["options"]["label"], data["made_at"]) == ("other", THEN)
    assert data["status"] == read_plan(f"out/{name}.json").status
    assert "Trucks to send" in pitplan(f"check quarry out/{name}.json --details").out


def test_edited_trips_keep_the_label_and_get_a_new_time(pitplan):
    write_plan(plan_for(quarry(), label="night"), "plan.json")
    backdate("plan.json")
    pitplan("check quarry plan.json --out out")
    rows = list(csv.reader(Path("out/hauls.csv").read_text().splitlines()))
    rows[-1][5] = "2"
    Path("out/hauls.csv").write_text("\n".join(map(",".join, rows)))
    data = pitplan("check quarry out/hauls.csv --json").json
    assert data["options"]["label"] == "night" and data["made_at"] > THEN


def test_what_follows_from_a_plan_has_its_label_but_a_replan_has_not(pitplan):
    pitplan(f"solve quarry {QUICK} --reserve 10 --out out --label night")
    backdate("out/plan.json")
    assert f"night\nMade {SHOWN}" in pitplan("timetable quarry out/plan.json").out
    simulate = "simulate quarry out/plan.json --runs 2 --jobs 1"
    assert f"day\nPlan made {SHOWN}" in pitplan(f"{simulate} --label day --out out").out
    assert "quarry: day" in running_head("out/simulation.html")
    assert "Waiting %" in pitplan(f"{simulate} --details").out
    assert "night" not in pitplan(f"solve quarry {QUICK} --start out/plan.json").out


@pytest.mark.parametrize("extra", [{}, {"made_at": 5}, {"made_at": "yesterday"}])
def test_a_file_without_a_time_is_not_given_one(pitplan, extra):
    data = plan_to_dict(plan_for(quarry()))
    del data["made_at"]
    Path("plan.json").write_text(json.dumps(data | extra))
    assert pitplan("check quarry plan.json --out out").status == 0
    assert "Shift plan for quarry</strong><span></span>" in running_head("out/report.html")


def test_another_label_does_not_solve_a_grid_again(pitplan):
    grid = f"grid quarry --excavators 2 --grade-tolerance 1 {QUICK} --out out --json --label"
    (first,), (second,) = pitplan(grid, "one").json, pitplan(grid, "two").json
    assert second == first | {"options": first["options"] | {"label": "two"}}
    assert read_plan(next(Path("out/scenarios").iterdir())).label == "two"


def test_a_label_is_one_line_of_text_and_not_too_long(pitplan):
    pitplan(f"solve quarry {QUICK} --out out --label", " a\n\tb\x1b\udcff ")
    assert read_plan("out/plan.json").label == "a b?"
    for command in "solve quarry", "timetable quarry out/plan.json":
        run = pitplan(f"{command} --label", "x" * 201)
        assert run.status == 2 and "--label: expected at most 200 characters" in run.err
    with pytest.raises(InputError, match="label: expected text"):
        solve(quarry(), label=21)


def test_the_first_run_fits_a_screen(pitplan):
    run = pitplan(f"solve {QUICK} --out out")
    assert len((run.out + run.err).splitlines()) <= 60


def test_so_do_the_faults_of_a_plan(pitplan):
    hauls = tuple(Haul("F1", f"ore{n}", "mill", "big", 1) for n in range(70))
    write_plan(replace(plan_for(quarry()), hauls=hauls), "plan.json")
    short, full = (pitplan(f"check quarry plan.json {flag}").out for flag in ("", "--details"))
    assert len(short.splitlines()) < 60 and "more, which --details adds" in short
    assert "ore69" in full and "ore69" not in short
