"""The files that `--out` writes."""

from collections.abc import Sequence
from pathlib import Path

from hybrid.atomic import StrPath, write_atomically
from hybrid.plan.file import write_plan
from hybrid.plan.model import Plan
from hybrid.report.comparison import Comparison
from hybrid.report.page.grid import grid_page
from hybrid.report.page.plan import plan_page
from hybrid.report.sheet import Sheet
from hybrid.sheets import csv_text, xlsx_bytes


def write_reports(plan: Plan, folder: StrPath) -> None:
    """Write plan.json, hauls.csv, plan.xlsx and report.html.

    All four are written even without a plan, so that none is left over from an earlier run.
    """
    folder = Path(folder)
    write_plan(plan, folder / "plan.json")
    sheet = Sheet(plan)
    write_atomically(folder / "hauls.csv", csv_text(sheet.hauls.stored()))
    tables = {table.title.lower(): table.stored() for table in sheet.tables}
    write_atomically(folder / "plan.xlsx", xlsx_bytes({"summary": _summary(sheet), **tables}))
    write_atomically(folder / "report.html", plan_page(sheet))


def write_grid_reports(plans: Sequence[Plan], folder: StrPath) -> None:
    """Write grid.csv and report.html."""
    folder = Path(folder)
    comparison = Comparison(plans)
    write_atomically(folder / "grid.csv", csv_text(comparison.table.stored()))
    write_atomically(folder / "report.html", grid_page(comparison))


def _summary(sheet: Sheet) -> list[tuple[str, str]]:
    plan = sheet.plan
    notes = [
        ("plan", sheet.title),
        ("scenario", sheet.scenario),
        ("status", sheet.verdict),
        ("reason", plan.reason),
        ("totals", sheet.totals),
        *(("change", change) for change in plan.changes),
        *((f"limits {goal}", line) for goal, lines in sheet.limits.items() for line in lines),
        *(("warning", warning) for warning in plan.warnings),
    ]
    return [("item", "note"), *((item, note) for item, note in notes if note)]
