from openpyxl import load_workbook

from hybrid import write_reports
from tests.quarry import plan_for, quarry

QUICK = "--method heuristic --iterations 5 --jobs 1"


def test_an_edited_workbook_is_a_start_for_its_own_mine_only(pitplan):
    write_reports(plan_for(quarry()), "shift")
    book = load_workbook("shift/plan.xlsx")
    hauls = book["hauls"]
    hauls.cell(2, [cell.value for cell in hauls[1]].index("trips") + 1).value = 77
    book.save("shift/plan.xlsx")
    run = pitplan(f"solve quarry {QUICK} --start shift/plan.xlsx --json")
    assert run.status == 0, run.err
    assert any(line.endswith("was 77") for line in run.json["changes"])
    assert "another mine" in pitplan(f"solve {QUICK} --start shift/plan.xlsx").err
