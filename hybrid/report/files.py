"""The files that `--out` writes.

The files that `schedule --out` writes.

A simulation as plain text, and the files that `simulate --out` writes.
"""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.errors import InputError
from hybrid.io.folder import Files, Output
from hybrid.io.sheets import csv_text, stamped_xlsx
from hybrid.io.text import json_text
from hybrid.plan.file import plan_json, plan_to_dict
from hybrid.plan.model import Plan, Schedule
from hybrid.plan.origin import origin_of
from hybrid.report.grid import GridReport
from hybrid.report.page.grid import grid_page
from hybrid.report.page.plan import plan_page, schedule_page
from hybrid.report.page.simulation import simulation_page
from hybrid.report.parts import (
    ReportPart,
    ReportTable,
    missed,
    notes_table,
    opening,
    short_text,
    text_of,
)
from hybrid.report.plan import PlanReport
from hybrid.report.schedule import ScheduleReport
from hybrid.report.simulation import KEY, Data, SimulationReport, assumptions
from hybrid.report.text import DETAILS, plan_drafts, schedule_drafts
from hybrid.report.workbook import OTHER_SHEETS, report_book


def plan_output(plan: Plan) -> Output:
    """An earlier plan's timetable and simulation go with it."""
    sheet = PlanReport(plan)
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
    comparison = GridReport(plans)
    files = {"grid.csv": csv_text(comparison.table.stored()), "report.html": grid_page(comparison)}
    return Output(files, any(plan.found for plan in plans))


def _summary(sheet: PlanReport) -> ReportTable:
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


def schedule_output(schedule: Schedule) -> Output:
    if not schedule.shifts:
        raise InputError("the schedule has no shifts, so there is nothing to report")
    sheet = ScheduleReport(schedule)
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
    pages = {"summary": _schedule_summary(sheet)} | {table.title.lower(): table for table in tables}
    drafts = schedule_drafts(sheet, OTHER_SHEETS, has_warnings=True)
    book = report_book(sheet.heading, "overview", drafts, pages)
    files: Files = {
        "schedule.json": plan_json(schedule),
        "hauls.csv": csv_text(hauls.stored()),
        "timetable.csv": csv_text(timetable[0].stored()) if timetable else None,
        "schedule.xlsx": stamped_xlsx(book, plan_to_dict(_stamp(schedule)), "schedule.xlsx"),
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


def _schedule_summary(sheet: ScheduleReport) -> ReportTable:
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


def simulation_text(plan: Plan, data: Data, details: bool = False) -> str:
    spreads = SimulationReport(plan, data)
    notes = spreads.lost_time, spreads.not_arrived, assumptions(data)
    first = opening(spreads.heading, PlanReport(plan).scenario, spreads.verdict, *notes)
    plants, targets = (
        ReportPart(table=spreads.plants, noun="plant"),
        ReportPart(table=spreads.targets),
    )
    goals = ReportPart(table=spreads.goals, notes=[KEY])
    if details:
        machines = ReportPart(table=spreads.excavators), ReportPart(table=spreads.fleets)
        return text_of([*first, plants, targets, goals, *machines])
    risks, times = replace(missed(spreads.verdict), heading="At risk"), "each machine's time"
    return short_text(
        [*first, plants, shown, goals, ReportPart(notes=[DETAILS.format(rest)])]
        for shown, rest in ((targets, times), (risks, f"every blend and {times}"))
    )


def simulation_output(plan: Plan, data: Data) -> Output:
    """No file has the name of a plan's, so they may go in the plan's own folder."""
    files = {
        "simulation.json": json_text(data),
        "simulation.html": simulation_page(SimulationReport(plan, data)),
    }
    return Output(files, has_plan=True)
