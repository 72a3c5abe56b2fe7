import json
from pathlib import Path

import pytest
from openpyxl import load_workbook

from hybrid import read_plan, write_mine, write_reports
from tests.quarry import HAULS, plan_for, quarry
from tests.terraces import SHIFTS, schedule_for, terraces

QUICK = "--method heuristic --iterations 5 --jobs 1"
HEADER = "excavator,front,material,destination,truck,trips,tonnes,cycle_minutes,trucks_busy"


@pytest.fixture(autouse=True)
def shift(pitplan):
    write_reports(plan_for(quarry(), grade_tolerance_pct=2), "shift")


def replaced(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def said(run):
    """The warnings, less the one that the quarry's short cycles always get."""
    lines = run.err.splitlines()
    return "".join(line for line in lines if "warning" in line and "cycles.csv" not in line)


def trips(plan):
    return [haul["trips"] for haul in plan["hauls"]]


@pytest.mark.parametrize("name", ["hauls.csv", "plan.xlsx"])
def test_a_file_that_was_not_edited_is_its_plan(pitplan, name):
    run = pitplan(f"check quarry shift/{name} --json")
    assert (run.status, run.json["status"], said(run)) == (0, "optimal", "")


def test_edited_trips_count_and_the_stale_columns_do_not(pitplan):
    replaced("shift/hauls.csv", "tip,big,3,", "tip,big,2,")
    run = pitplan("check quarry shift/hauls.csv --json")
    assert (run.status, said(run), run.json["status"], trips(run.json)) == (
        0,
        "",
        "feasible",
        [6, 8, 2],
    )
    assert run.json["scenario"]["grade_tolerance_pct"] == 2
    assert run.json["goals"][2]["value"] == 300


def test_rows_are_added_and_deleted_in_a_spreadsheet_with_semicolons(pitplan):
    rows = [
        HEADER.replace(",", ";") + ";why",
        "e1;f1;RICH;Mill;BIG;5,0;600;20;1;late start",
        ";F2;lean;mill;small;8;400;15;1;",
        "E2;F2;lean;mill;small;1;;;;one more",
        ";;;;;;;;;",
    ]
    Path("shift/hauls.csv").write_bytes("\r\n".join(rows).encode("utf-8-sig"))
    run = pitplan("check quarry shift/hauls.csv --json")
    assert (run.status, trips(run.json)) == (0, [5, 9])
    assert [a["front"] for a in run.json["assignments"]] == ["F1", "F2"]


def test_an_edit_that_breaks_a_rule_is_named(pitplan):
    replaced("shift/hauls.csv", "mill,big,6,", "mill,big,7,")
    status, out, _ = pitplan("check quarry shift/hauls.csv")
    assert (status, "700.0 t hauled, but there are 640.0 t" in out) == (1, True)


def test_edited_tonnes_are_not_dropped_in_silence(pitplan):
    replaced("shift/hauls.csv", "big,6,600", "big,6,500")
    assert "column tonnes (cell G2): is not read" in pitplan("check quarry shift/hauls.csv").err


@pytest.mark.parametrize("stale", ['"1,200"', "#REF!", "-5"])
def test_nothing_in_a_stale_column_is_a_fault(pitplan, stale):
    replaced("shift/hauls.csv", "big,6,600,20,", f"big,6,{stale},{stale},")
    run = pitplan("check quarry shift/hauls.csv")
    assert (run.status, said(run)) == (0, "")


def test_a_blank_trips_cell_is_refused(pitplan):
    replaced("shift/hauls.csv", "big,6,", "big,,")
    status, _, err = pitplan("check quarry shift/hauls.csv")
    assert (status, "row 2, column trips" in err) == (2, True)


def test_without_a_record_the_scenario_is_told_or_warned_of(pitplan):
    Path("shift/plan.json").unlink()
    run = pitplan("check quarry shift/hauls.csv --json")
    assert "no plan.json beside it, so it is read as a shift with 3 excavators" in run.err
    assert run.json["scenario"]["grade_tolerance_pct"] == 0
    assert said(pitplan("check quarry shift/hauls.csv --excavators 2 --grade-tolerance 2")) == ""


def test_an_idle_pinned_excavator_has_no_row_but_keeps_its_front(pitplan):
    stands = [("E1", "F1"), ("E2", "F2"), ("E3", "F3")]
    write_reports(plan_for(quarry(), stands, HAULS, excavators=3, pin={"E3": "F3"}), "shift")
    replaced("shift/hauls.csv", "tip,big,3,", "tip,big,2,")
    assert pitplan("check quarry shift/hauls.csv").status == 0


def test_an_edited_table_is_a_start_for_its_own_mine_only(pitplan):
    replaced("shift/hauls.csv", "E1,F1,rich,mill,big,6,", "e1,f1,rich,mill,big,77,")
    run = pitplan(f"solve quarry {QUICK} --start shift/hauls.csv --json")
    assert (run.status, said(run)) == (0, "")
    assert any(line.endswith("was 77") and "F1 rich" in line for line in run.json["changes"])
    assert "another mine" in pitplan(f"solve {QUICK} --start shift/hauls.csv").err


def test_a_plan_file_matches_in_any_letter_case(pitplan):
    text = Path("shift/plan.json").read_text()
    for name in ("E1", "F1", "rich", "mill", "big"):
        text = text.replace(f'"{name}"', f'"{name.swapcase()}"')
    Path("plan.json").write_text(text)
    assert pitplan("check quarry plan.json").status == 0
    run = pitplan(f"solve quarry {QUICK} --start plan.json --json")
    assert (said(run), "f1" in json.dumps(run.json["changes"])) == ("", False)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", ["hauls.csv", "schedule.xlsx"])
def test_the_hauls_of_a_schedule_are_a_schedule(pitplan, name):
    write_mine(terraces(), "terraces")
    write_reports(schedule_for(terraces(), [*SHIFTS, {}]), "week")
    assert len(read_plan(f"week/{name}", terraces()).shifts) == 4
    replaced("week/hauls.csv", "tip,big,6,", "tip,big,5,")
    book = load_workbook("week/schedule.xlsx")
    book["hauls"]["G4"] = 5
    book.save("week/schedule.xlsx")
    run = pitplan(f"check terraces week/{name} --json")
    assert run.json["faults"] == ["shift 2: E2 is at deep, but cap is not dug out yet"]


def test_a_workbook_knows_its_scenario_wherever_it_is_saved(pitplan):
    book = load_workbook("shift/plan.xlsx")
    book["hauls"]["F4"] = 1
    write_reports(plan_for(quarry(), grade_tolerance_pct=9), "other")
    book.save("other/mailed.xlsx")
    run = pitplan("check quarry other/mailed.xlsx --json")
    assert (said(run), trips(run.json), run.json["scenario"]["grade_tolerance_pct"]) == (
        "",
        [6, 8, 1],
        2,
    )


def test_an_edited_workbook_is_a_start_for_its_own_mine_only(pitplan):
    book = load_workbook("shift/plan.xlsx")
    hauls = book["hauls"]
    hauls.cell(2, [cell.value for cell in hauls[1]].index("trips") + 1).value = 77
    book.save("shift/plan.xlsx")
    run = pitplan(f"solve quarry {QUICK} --start shift/plan.xlsx --json")
    assert run.status == 0, run.err
    assert any(line.endswith("was 77") for line in run.json["changes"])
    assert "another mine" in pitplan(f"solve {QUICK} --start shift/plan.xlsx").err
