import io
import re
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from hybrid.mine.model import Cycle, Destination, Excavator, Material, Target
from hybrid.plan.changes import compared
from hybrid.report.files import result_output
from hybrid.report.page.plan import result_page
from hybrid.report.plan import PlanReport
from hybrid.report.text import grid_text
from hybrid.report.workbook import PAGE_LINES
from tests.hybrid.report.test_page import sections
from tests.hybrid.report.test_text import flat, rows
from tests.quarry import plan_for, quarry, renamed_plan


def crowded(count):
    """So many excavators, each feeding a plant of its own, off its one target."""
    numbers = range(1, count + 1)
    mine = quarry(
        excavators=[Excavator(f"E{n}", 900) for n in numbers],
        destinations=[Destination(f"P{n}", "plant", 500) for n in numbers],
        materials=[Material(f"F{n}", "ore", "ore", 5000, {"Fe": 55}) for n in numbers],
        targets=[Target(f"P{n}", "Fe", min_pct=55 + n / 10) for n in numbers],
        cycles=[Cycle(f"F{n}", f"P{n}", truck, 9) for n in numbers for truck in ("big", "small")],
        stripping_ratio=0,
    )
    hauls = [(f"F{n}", "ore", f"P{n}", *t) for n in numbers for t in (("big", 9), ("small", 2))]
    crew = [(f"E{n}", f"F{n}") for n in numbers]
    return plan_for(mine, crew, hauls, excavators=count, trucks={"big": 200, "small": 200})


def test_each_excavator_has_its_front_subtotals_and_trucks():
    lines = rows(str(plan_for(quarry(), excavators=3)))
    at = lines.index("Excavator Front Material To Fleet Trips Tonnes Trucks to send")
    assert lines[at + 1 : at + 6] == [
        "E1 F1 rich mill big 6 600 1 x big",
        "E2 F2 in all 11 700 1 x big, 1 x small",
        "lean mill small 8 400",
        "rock tip big 3 300",
        "E3 (idle) 0 0",
    ]


@pytest.mark.parametrize("count", [1, 5, 7, 9, 13, 15, 16, 30, 120])
def test_a_screenful_accounts_for_every_miss_and_every_excavator(count):
    plan = replace(crowded(count), warnings=("one", "two"))
    text = str(plan)
    assert len(text.splitlines()) <= 60 - 3  # with the warnings and "Saved in"
    for pattern, noun in (r"(?m)^- P\d+ Fe is", "missed items"), (r"(?m)^E\d+ +F\d+", "excavators"):
        more = re.search(rf"And (\d+) more {noun}", text)
        assert len(re.findall(pattern, text)) + int(more[1] if more else 0) == count
    assert f"Missed:\n- P{count} Fe is" in text  # the largest
    assert len(re.findall(r"(?m)^- P\d+ Fe is .*%\.$", plan.details())) == count


def test_what_is_cut_is_still_named():
    text = flat(str(crowded(24)))
    assert "more excavators" in text
    assert all(f"E{n} F{n} " in text or f"E{n} at F{n}" in text for n in range(1, 25))
    assert all(f"P{n} Fe" in text for n in range(1, 25))


def test_long_names_and_many_warnings_do_not_break_the_limit():
    plan = replace(renamed_plan(" long" * 190), warnings=tuple(map(str, range(99))))
    assert len(str(plan).splitlines()) < 60


@pytest.mark.mostly_slow
@pytest.mark.parametrize("count", [2, 12, 120])
def test_the_first_sheet_has_no_more_rows_than_a_page_can_show(count):
    plan = replace(crowded(count), warnings=tuple(f"warning {n}" for n in range(count)))
    sheet = load_workbook(io.BytesIO(result_output(plan).files["plan.xlsx"])).worksheets[0]
    assert sheet.max_row <= PAGE_LINES
    assert f"{count} of {count} targets are missed" in sheet["A4"].value
    assert "• warning 0" in [cell.value for cell in sheet["A"]]


def test_a_large_grid_is_cut_and_its_details_are_not():
    plans = [plan_for(quarry(), grade_tolerance_pct=pct) for pct in range(90)]
    assert len(grid_text(plans).splitlines()) < 60
    assert "more scenarios" in grid_text(plans)
    assert any(row.startswith("90 2 89") for row in rows(grid_text(plans, details=True)))
    assert "None of 90 scenarios" in grid_text(plans).split("\n\n")[1]
    assert "It falls short on the stripping ratio." in grid_text(plans)


def replanned():
    old = plan_for(quarry(), excavators=3)
    crew, hauls = [("E1", "F2"), ("E3", "F3")], [("F2", "lean", "mill", "big", 1)]
    new = plan_for(quarry(), crew, hauls, excavators=["E1", "E3"], short_feed=True)
    return compared(old, new)


def test_moves_are_told_from_trips():
    replan = PlanReport(replanned()).replan
    moves = ["E1 moves from F1 to F2", "E2 is out; it was at F2", "E3 starts at F3"]
    assert (replan.moving.points, len(replan.hauling)) == (moves, 4)
    assert replan.moving.notes[0].endswith("; trips 1, was 17.")


def test_moves_come_first_and_trips_apart():
    plan = replanned()
    assert str(plan).split("\n\n")[2].startswith("Excavators that move or stop:\n- E1 moves")
    assert "0 trips, was" not in str(plan) and "4 changes in trips" in flat(str(plan))
    assert "Changes in trips:\n- F1 rich to mill by big: 0 trips, was 6" in plan.details()
    found = sections(result_page(PlanReport(plan)))
    assert next(iter(found)) == "Excavators that move or stop"
    assert len(list(found["Changes in trips"].iter("li"))) == 4


def test_a_replan_without_moves_says_so():
    plan, (first, *others) = plan_for(quarry()), quarry().excavators
    assert "No excavator has to move." in str(compared(plan, plan))
    away = plan_for(quarry(excavators=[replace(first, starts_at="F3"), *others]))
    assert "has to move" not in (text := str(compared(plan, away))) and "same front" in text
    assert "has to move" not in str(plan_for(quarry()))
