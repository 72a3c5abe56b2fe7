"""The files that `--out` writes, each by its name. None removes an earlier result's file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybrid.errors import InputError
from hybrid.io.folder import Files, Output
from hybrid.io.sheets import csv_text, stamped_xlsx
from hybrid.io.text import json_text
from hybrid.mine.moments import written
from hybrid.plan.changes import as_schedule
from hybrid.plan.compliance import Compliance
from hybrid.plan.file import plan_json, plan_to_dict
from hybrid.plan.model import Plan, Schedule
from hybrid.plan.origin import origin_of
from hybrid.report.compliance import ComplianceReport
from hybrid.report.grid import GridReport
from hybrid.report.page.compliance import compliance_page
from hybrid.report.page.grid import grid_page
from hybrid.report.page.plan import result_page
from hybrid.report.page.simulation import simulation_page
from hybrid.report.parts import Cell, ReportColumn, ReportTable
from hybrid.report.plan import PlanReport
from hybrid.report.schedule import SHIFT, ScheduleReport
from hybrid.report.simulation import Data, SimulationReport
from hybrid.report.text import drafts, report_of
from hybrid.report.totals import totals_table
from hybrid.report.workbook import OTHER_SHEETS, report_book


def result_output(result: Plan | Schedule) -> Output:
    """Of a plan or a schedule. An earlier one's timetable and simulation go with it."""
    if isinstance(result, Schedule) and not result.shifts:
        raise InputError("the schedule has no shifts, so there is nothing to report")
    report = report_of(result)
    hauls, every = _tables(report)
    every = [table and _with_starts(table, result, is_hauls=table is hauls) for table in every]
    hauls = next(table for table in every if table and table.title == hauls.title)
    if report.totals:
        every.append(totals_table(report.totals, is_schedule=report.is_schedule))
    # The hauls stay even with no rows, for a supervisor to add some.
    kept = (t for t in every if t and (t.rows or (t is hauls and result.found)))
    tables = {"summary": _summary(report)} | {table.title.lower(): table for table in kept}
    handout = "overview" if report.is_schedule else "shift sheet"
    own = drafts(report, OTHER_SHEETS, has_warnings=True)
    book = report_book(report.heading, handout, own, tables)
    name, timetable = report.noun, tables.get("timetable")
    files: Files = {
        f"{name}.json": plan_json(result),
        "hauls.csv": csv_text(hauls.stored()),
        "timetable.csv": csv_text(timetable.stored()) if timetable else None,
        "totals.csv": csv_text(tables["totals"].stored()) if report.totals else None,
        f"{name}.xlsx": stamped_xlsx(book, _stamp(result), f"{name}.xlsx"),
        "report.html": result_page(report),
        "simulation.json": None,
        "simulation.html": None,
        "compliance.json": None,
        "compliance.html": None,
    }
    return Output(files, result.found)


def grid_output(plans: Sequence[Plan]) -> Output:
    report = GridReport(plans)
    files = {"grid.csv": csv_text(report.table.stored()), "report.html": grid_page(report)}
    return Output(files, any(plan.found for plan in plans))


def simulation_output(plan: Plan, data: Data) -> Output:
    """No file has the name of a plan's, so they may go in the plan's own folder."""
    files = {
        "simulation.json": json_text(data),
        "simulation.html": simulation_page(SimulationReport(plan, data)),
    }
    return Output(files, has_plan=True)


def compliance_output(result: Compliance) -> Output:
    """These too may go in the plan's own folder."""
    files = {
        "compliance.json": json_text(result.to_dict()),
        "compliance.html": compliance_page(ComplianceReport(result)),
    }
    first = as_schedule(result.plan).shifts[0]
    return Output(files, has_plan=True, joins=plan_to_dict(first, has_totals=False))


def _tables(report: PlanReport | ScheduleReport) -> tuple[ReportTable, list[ReportTable | None]]:
    """The hauls, and every table in the order of a workbook's sheets."""
    if isinstance(report, PlanReport):
        full, empty = (report.hauls, None) if report.hauls.rows else (None, report.hauls)
        own = report.excavators, full, report.fleets, report.feeds, report.qualities
        return report.hauls, [
            report.goals,
            *own,
            *report.timetable,
            report.trucks_to_send,
            empty,
            report.progress_by_route,
        ]
    hauls = report.stacked(lambda shift: shift.hauls)
    assert hauls is not None
    return hauls, [
        *(report.goals, report.summary(), report.fronts(), hauls),
        report.stacked(lambda shift: shift.excavators),
        report.stacked(lambda shift: shift.fleets),
        report.stacked(lambda shift: shift.feeds),
        report.stacked(lambda shift: shift.qualities),
        *(report.piles(), report.short_feeds(), *report.timetables()),
        report.stacked(lambda shift: shift.trucks_to_send),
        report.first.progress_by_route,
    ]


def _with_starts(table: ReportTable, result: Plan | Schedule, *, is_hauls: bool) -> ReportTable:
    """When each row's shift begins, in the hauls and in any other table by shift."""
    plans = result.shifts if isinstance(result, Schedule) else [result]
    starts: dict[Cell, str] = {n: written(p.shift_start) for n, p in enumerate(plans, 1)}
    is_by_shift = table.columns[0] is SHIFT
    if not (any(starts.values()) and (is_by_shift or is_hauls)):
        return table
    rows = [[*row, starts[row[0] if is_by_shift else 1]] for row in table.rows]
    return replace(
        table, columns=[*table.columns, ReportColumn("shift_start", "Begins")], rows=rows
    )


def _summary(report: PlanReport | ScheduleReport) -> ReportTable:
    """The report's sentences, each after a key by which a program can find it."""
    result = report.result
    changes = [("change", change) for change in result.changes]
    if isinstance(report, PlanReport):
        own = [("reason", report.reason), ("totals", report.tonnage), *changes]
        own += [("timetable", note) for note in report.timetable_notes]
        own += [(f"limits {goal}", line) for goal, lines in report.limits.items() for line in lines]
    else:
        own = [("stripping", report.balance), ("ore left", report.ore_left)]
        own += [("short feed", line) for line in report.short_feed]
        own += [("short quota", line) for line in report.short_quotas]
        for number, shift in report.timetabled.items():
            own += [(f"timetable of shift {number}", note) for note in shift.timetable_notes]
        own += changes
    notes = [
        (report.noun, report.heading.subject),
        ("scenario", report.scenario),
        ("status", report.status),
        *own,
        *(("warning", warning) for warning in result.warnings),
        ("verdict", report.verdict.headline),
        *(("missed", miss.sentence) for miss in report.verdict.misses),
        *(("caution", caution) for caution in report.cautions),
        ("label", result.label),
        ("made at", result.made_at),
        ("shift start", written(result.shift_start)),
        ("progress", report.first.progress),
    ]
    columns = [ReportColumn("item", "Item"), ReportColumn("note", "Note")]
    return ReportTable("Summary", columns, [(item, note) for item, note in notes if note])


def _stamp(result: Plan | Schedule) -> dict[str, Any]:
    """What the workbook needs to be read back after an edit, and little more."""
    if isinstance(result, Plan):
        short = replace(result, history=(), timetable=(), simulation=None)
        return plan_to_dict(short, has_totals=False)
    shifts = tuple(
        Plan(
            status=p.status,
            scenario=p.scenario,
            assignments=p.assignments,
            hauls=p.hauls,
            made_at=p.made_at,
            shift_start=p.shift_start,
        )
        for p in result.shifts
    )
    bare = replace(result, shifts=shifts, changes=(), warnings=(), mine=None)
    return plan_to_dict(replace(bare, made_for=origin_of(result)))
