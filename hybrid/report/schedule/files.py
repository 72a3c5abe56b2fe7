"""The files that `schedule --out` writes."""

from dataclasses import replace

from hybrid.errors import InputError
from hybrid.io.folder import Files, Output
from hybrid.io.sheets import csv_text
from hybrid.io.stamp import stamped_xlsx
from hybrid.plan.file import origin_of, schedule_json, schedule_to_dict
from hybrid.plan.model import Plan, Schedule
from hybrid.report.schedule.page import schedule_page
from hybrid.report.schedule.sheet import ScheduleSheet
from hybrid.report.schedule.text import schedule_drafts
from hybrid.report.table import Table, notes_table
from hybrid.report.workbook import OTHER_SHEETS, report_book


def schedule_output(schedule: Schedule) -> Output:
    if not schedule.shifts:
        raise InputError("the schedule has no shifts, so there is nothing to report")
    sheet = ScheduleSheet(schedule)
    hauls = sheet.stacked(lambda shift: shift.hauls)
    assert hauls is not None
    others = (
        sheet.stacked(lambda shift: shift.excavators),
        sheet.stacked(lambda shift: shift.fleets),
        sheet.stacked(lambda shift: shift.feeds),
        sheet.stacked(lambda shift: shift.qualities),
        sheet.piles(),
        sheet.short_feeds(),
        *(timetable := sheet.shifts[0].timetable),
        sheet.stacked(lambda shift: shift.orders.sending.table if shift.orders else None),
    )
    tables = [sheet.goals(), sheet.summary(), sheet.fronts(), hauls]
    tables += [table for table in others if table and table.rows]
    pages = {"summary": _summary(sheet)} | {table.title.lower(): table for table in tables}
    drafts = schedule_drafts(sheet, OTHER_SHEETS, has_warnings=True)
    book = report_book(sheet.heading, "overview", drafts, pages)
    files: Files = {
        "schedule.json": schedule_json(schedule),
        "hauls.csv": csv_text(hauls.stored()),
        "timetable.csv": csv_text(timetable[0].stored()) if timetable else None,
        "schedule.xlsx": stamped_xlsx(book, schedule_to_dict(_stamp(schedule)), "schedule.xlsx"),
        "report.html": schedule_page(sheet),
        "simulation.json": None,
        "simulation.html": None,
    }
    return Output(files, has_plan=True)


def _stamp(schedule: Schedule) -> Schedule:
    """What the workbook needs to be read back after an edit, and little more."""
    shifts = tuple(
        Plan(
            status=p.status,
            scenario=p.scenario,
            assignments=p.assignments,
            hauls=p.hauls,
            made_at=p.made_at,
        )
        for p in schedule.shifts
    )
    return replace(
        schedule, shifts=shifts, changes=(), warnings=(), mine=None, made_for=origin_of(schedule)
    )


def _summary(sheet: ScheduleSheet) -> Table:
    notes = [
        ("schedule", sheet.heading.subject),
        ("scenario", sheet.scenario),
        ("status", sheet.status),
        ("stripping", sheet.balance),
        ("ore left", sheet.ore_left),
        *(("short feed", line) for line in sheet.short_feed),
        *(("timetable of shift 1", note) for note in sheet.shifts[0].timetable_notes),
        *(("change", change) for change in sheet.schedule.changes),
        *(("warning", warning) for warning in sheet.schedule.warnings),
        ("verdict", sheet.verdict.headline),
        *(("missed", miss.sentence) for miss in sheet.verdict.misses),
        ("label", sheet.schedule.label),
        ("made at", sheet.schedule.made_at),
    ]
    return notes_table(notes)
