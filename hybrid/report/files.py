"""The files that `--out` writes."""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.io.folder import Files, Output
from hybrid.io.sheets import csv_text
from hybrid.io.stamp import stamped_xlsx
from hybrid.plan.file import plan_json, plan_to_dict
from hybrid.plan.model import Plan
from hybrid.report.brief import plan_drafts
from hybrid.report.comparison import Comparison
from hybrid.report.page.grid import grid_page
from hybrid.report.page.plan import plan_page
from hybrid.report.sheet import Sheet
from hybrid.report.table import Table, notes_table
from hybrid.report.workbook import OTHER_SHEETS, report_book


def plan_output(plan: Plan) -> Output:
    """An earlier plan's timetable and simulation go with it."""
    sheet = Sheet(plan)
    tables = {table.title.lower(): table for table in sheet.tables + sheet.timetable}
    if plan.found:  # even with no rows, for a supervisor to add some
        tables.setdefault("hauls", sheet.hauls)
    if sheet.orders and sheet.orders.sending.crews:
        tables["send"] = sheet.orders.sending.table
    drafts = plan_drafts(sheet, OTHER_SHEETS, has_warnings=True)
    book = report_book(sheet.heading, "shift sheet", drafts, {"summary": _summary(sheet), **tables})
    stamp = plan_to_dict(replace(plan, history=(), timetable=(), simulation=None))
    files: Files = {
        "plan.json": plan_json(plan),
        "hauls.csv": csv_text(sheet.hauls.stored()),
        "timetable.csv": csv_text(tables["timetable"].stored()) if plan.timetable else None,
        "plan.xlsx": stamped_xlsx(book, stamp, "plan.xlsx"),
        "report.html": plan_page(sheet),
        "simulation.json": None,
        "simulation.html": None,
    }
    return Output(files, plan.found)


def grid_output(plans: Sequence[Plan]) -> Output:
    comparison = Comparison(plans)
    files = {"grid.csv": csv_text(comparison.table.stored()), "report.html": grid_page(comparison)}
    return Output(files, any(plan.found for plan in plans))


def _summary(sheet: Sheet) -> Table:
    plan = sheet.plan
    notes = [
        ("plan", sheet.heading.subject),
        ("scenario", sheet.scenario),
        ("status", sheet.status),
        ("reason", plan.reason),
        ("totals", sheet.totals),
        *(("change", change) for change in plan.changes),
        *(("timetable", note) for note in sheet.timetable_notes),
        *((f"limits {goal}", line) for goal, lines in sheet.limits.items() for line in lines),
        *(("warning", warning) for warning in plan.warnings),
        ("verdict", sheet.verdict.headline),
        *(("missed", miss.sentence) for miss in sheet.verdict.misses),
        ("label", plan.label),
        ("made at", plan.made_at),
    ]
    return notes_table(notes)
