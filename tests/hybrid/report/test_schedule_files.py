import csv
import re
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from hybrid.api import read_plan, write_reports
from hybrid.plan.evaluation import assembled_schedule
from hybrid.plan.model import Load
from hybrid.plan.options import ScheduleOptions
from tests.quarry import no_plan, quarry, renamed_plan
from tests.terraces import SHIFTS, schedule_for, terraces

FILES = ["hauls.csv", "report.html", "schedule.json", "schedule.xlsx", "totals.csv"]


def column(path, sheet, name):
    header, *rows = load_workbook(path / "schedule.xlsx")[sheet].values
    return [row[header.index(name)] for row in rows]


def test_the_text_has_the_fronts_the_moves_and_what_is_left():
    text = " ".join(schedule_for(terraces()).details().split())
    assert "Shift E1 E2 1 top cap 2 top deep* 3 (down) rom* * after a move" in text
    assert "Shift 3: mill is 300 t short. The ore is beyond the machines" in text
    assert "E1 is down and E2 moves for 60 min" in text
    assert "4,100 t of ore is left uncovered, against 1,750 t at the start" in text
    assert "Stripping ends 700 t behind" in text


def test_the_files_hold_every_shift(tmp_path):
    write_reports(schedule_for(terraces()), tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == FILES
    with (tmp_path / "hauls.csv").open(newline="") as file:
        hauls = list(csv.DictReader(file))
    assert [row["shift"] for row in hauls] == list("1112223")
    assert sum(float(row["tonnes"]) for row in hauls) == 3800
    assert column(tmp_path, "shifts", "stripping_balance_t") == [0, -700, -700]
    assert column(tmp_path, "shifts", "uncovered_ore_t") == [5550, 4100, 4100]
    assert column(tmp_path, "piles", "closing_t") == [400, 800, 200]
    assert column(tmp_path, "piles", "Fe") == [56, 56, 56]
    assert column(tmp_path, "short feed", "shift") == [3]


def test_a_heading_means_the_same_on_every_sheet(tmp_path):
    """Shift 3 takes all its ore from the pile."""
    write_reports(schedule_for(terraces()), tmp_path)
    for name in "ore_t", "waste_t":
        own = list(zip(*(column(tmp_path, "excavators", c) for c in ("shift", name)), strict=True))
        sums = [sum(tonnes for at, tonnes in own if at == shift) for shift in (1, 2, 3)]
        assert column(tmp_path, "shifts", name) == sums
    rows = list(load_workbook(tmp_path / "schedule.xlsx")["overview"].values)
    head = next(at for at, row in enumerate(rows) if "Ore t" in row)
    shown = [row[rows[head].index("Ore t")] for row in rows[head + 1 : head + 4]]
    assert shown == column(tmp_path, "shifts", "ore_t") == [1200, 1400, 600]
    assert column(tmp_path, "shifts", "mined_ore_t") == [1200, 1400, 0]


def test_the_page_draws_what_a_planner_looks_for(tmp_path):
    write_reports(schedule_for(terraces()), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'aria-label="([^"]*)"', page) == [
        "Each excavator&#x27;s fronts over the shifts",
        "Fe against its band",
        "Ore left uncovered, t by shift",
        "Running stripping balance, t by shift",
        "rom, t by shift",
        "Feed, t by shift",
        "Fe (%) by shift",
    ]
    assert page.count("<circle cx") == 7
    assert "E2 at deep: 900 t of ore, 0 t of waste" in page


@pytest.mark.slow
@pytest.mark.parametrize("shifts", [[{}], [*SHIFTS, *[{}] * 27]])
def test_idle_and_long_schedules_have_reports(tmp_path, shifts):
    write_reports(schedule_for(terraces(), shifts), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f">shift {len(shifts)}<" in page
    assert not re.search(r'="-?(nan|inf)', page)


def test_a_schedule_without_its_mine_still_has_reports(tmp_path):
    write_reports(schedule_for(terraces()), tmp_path / "first")
    write_reports(read_plan(tmp_path / "first" / "schedule.json"), tmp_path / "again")
    assert column(tmp_path / "again", "hauls", "trips") == [10, 2, 6, 5, 5, 4, 6]


def test_the_first_shifts_timetable_is_in_every_report(tmp_path):
    plan = schedule_for(terraces(), [{"E1": ("cap", [("rock", "tip", 2)])}]).shifts[0]
    loads = tuple(Load("big", unit, 5.0 + 10 * unit, "cap", "rock", "tip") for unit in (1, 2))
    schedule = assembled_schedule(
        terraces(), ScheduleOptions(), [replace(plan, timetable=loads), ((), ())]
    )
    write_reports(schedule, tmp_path)
    assert "2 loads for 2 trucks" in str(schedule)
    assert "whole trucks in shift 1" in str(schedule)
    assert "whole trucks" not in str(schedule_for(terraces()))
    assert column(tmp_path, "timetable", "start_min") == [15, 25]
    assert len((tmp_path / "timetable.csv").read_text().splitlines()) == 3
    assert "<h2>Timetable of shift 1</h2>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    write_reports(schedule_for(terraces()), tmp_path)
    assert not (tmp_path / "timetable.csv").exists()


def test_names_stay_text(tmp_path):
    plan = renamed_plan("<script>")
    schedule = assembled_schedule(
        plan.mine, ScheduleOptions(), [(plan.assignments, plan.hauls), ((), ())]
    )
    write_reports(replace(schedule, changes=("=1+1",)), tmp_path)
    assert "<script>" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    summary = load_workbook(tmp_path / "schedule.xlsx")["summary"]
    assert {cell.data_type for row in summary for cell in row} == {"s"}


def test_a_run_without_a_plan_leaves_a_schedule_alone(tmp_path):
    write_reports(schedule_for(terraces()), tmp_path)
    with pytest.warns(UserWarning, match="earlier ones"):
        write_reports(no_plan(quarry()), tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == FILES
