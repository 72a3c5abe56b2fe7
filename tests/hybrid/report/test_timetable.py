import csv
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from hybrid import check, read_plan, write_reports
from hybrid.plan.model import Load
from hybrid.report.page import timetable as gantt
from hybrid.report.page.plan import result_page
from hybrid.report.plan import PlanReport
from hybrid.search.fit import timetable
from tests.hybrid.report.test_page import HOSTILE, of_class, sections
from tests.quarry import plan_for, quarry, renamed_plan


def by_hand(**changes):
    """All the rich ore comes in the first hour. Big 1 changes its excavator once."""
    hauls = [("F1", "rich", "mill", "big", 4), ("F2", "lean", "mill", "big", 2)]
    plan = plan_for(quarry(feed_tolerance_pct=50, **changes), hauls=hauls)
    rich = [Load("big", 1 + n % 2, 15.0 * n + 1 / 3, "F1", "rich", "mill") for n in range(4)]
    lean = [Load("big", 1, start, "F2", "lean", "mill") for start in (60.0, 80.0)]
    plan = replace(plan, timetable=(*rich, *lean))
    assert check(plan.mine, plan)
    return plan


def test_the_text_says_how_steady_a_timetable_is():
    text = " ".join(str(by_hand()).split())
    assert "6 loads for 2 trucks; the last is loaded by minute 96.7 of 120." in text
    assert "for 75% of their next loads, and 1 of 2 stay with one all shift" in text
    assert "The spread of the ores is 50% for mill." in text
    assert "Timetable" not in str(plan_for(quarry()))


def test_an_open_bound_is_said_to_ignore_the_queues():
    plan = replace(by_hand(), options={"whole_trucks": True})
    goals = tuple(replace(goal, bound=0.0, proven=False) for goal in plan.goals)
    assert "never wait" not in str(plan) and "never wait" in str(replace(plan, goals=goals))


@pytest.mark.parametrize("hours, ends", [(2, [60, 120]), (2.2, [60, 132]), (1.75, [60, 105])])
def test_each_hour_has_its_own_feed_and_blend(hours, ends):
    table = PlanReport(by_hand(shift_hours=hours)).timetable[1].stored()
    assert table[0][:6] == ["plant", "from_min", "to_min", "tonnes", "fed_tph", "Fe (%)"]
    assert [row[2] for row in table[1:]] == ends
    assert [(row[3], row[5]) for row in table[1:]] == [(400, 62), (200, 52)]
    assert table[2][4] == pytest.approx(200 * 60 / (ends[1] - 60))


def test_the_files_keep_every_digit_of_a_start(tmp_path):
    write_reports(plan := by_hand(), tmp_path)
    with open(tmp_path / "timetable.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["start_min"]) for row in rows] == [x.start_min for x in plan.timetable]
    assert ",".join(rows[-1].values()) == "big,1,80,F2,lean,mill,E2,100,96.666667,96.666667"
    book = load_workbook(tmp_path / "plan.xlsx")
    assert book["timetable"]["C2"].value == 1 / 3 and book["hours"].max_row == 3
    assert read_plan(tmp_path / "plan.json").timetable == plan.timetable


def test_a_later_plan_leaves_no_stale_timetable(tmp_path):
    write_reports(by_hand(), tmp_path)
    write_reports(plan_for(quarry()), tmp_path)
    assert not (tmp_path / "timetable.csv").exists()


@pytest.mark.parametrize("change", [{"mine": None}, {"hauls": plan_for(quarry()).hauls}])
def test_loads_that_cannot_be_measured_are_still_listed(change, tmp_path):
    write_reports(plan := replace(by_hand(), **change), tmp_path)
    lines = (tmp_path / "timetable.csv").read_text().splitlines()
    assert lines[0] == "truck,unit,start_min,front,material,destination" and len(lines) == 7
    assert "- 6 loads." in str(plan)


def test_bars_stand_where_the_loads_do():
    parts = sections(result_page(PlanReport(by_hand())))
    by_excavator, by_truck = parts["Timetable"].iter("svg")
    per_minute = (gantt.RIGHT - gantt.LEFT) / 120
    bars = of_class(by_excavator, "plant0")
    starts = [(float(bar.get("x")) - gantt.LEFT) / per_minute for bar in bars]
    assert starts == pytest.approx([x.start_min for x in by_hand().timetable], abs=0.02)
    assert len({bar.get("y") for bar in bars}) == 2
    assert bars[-1].findtext("title") == "1:20: E2 loads big 1 with F2 lean for mill"
    cycle = float(of_class(by_truck, "away")[0].get("width")) + gantt.GAP
    assert cycle / per_minute == pytest.approx(20, abs=0.02)
    hints = [dot.findtext("title") for dot in parts["Hour by hour: mill"].iter("circle")]
    assert hints[:2] == ["0:00 to 1:00: 62.00%", "1:00 to 2:00: 52.00%"]


def test_many_bars_become_one_shape_for_each_colour(monkeypatch):
    monkeypatch.setattr(gantt, "MOST_HINTS", 5)
    paths = list(sections(result_page(PlanReport(by_hand())))["Timetable"].iter("path"))
    assert [path.get("d").count("M") for path in paths] == [6, 4, 4, 2, 2]


def test_names_stay_text_in_the_charts():
    plan = renamed_plan(HOSTILE)
    page = result_page(PlanReport(timetable(plan.mine, plan)))
    assert "<script" not in page and f"Hour by hour: mill{HOSTILE}" in sections(page)
