"""Results as plain text: a screenful, or with all the details.

A short report is written as drafts, from the fullest to the shortest, and the first that fits is
shown. The same drafts make the page of a workbook that is handed out.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

from hybrid.plan.compliance import Compliance
from hybrid.plan.model import Plan, Schedule
from hybrid.report.compliance import compliance_text
from hybrid.report.grid import GridReport
from hybrid.report.parts import TEXT_WIDTH, ReportPart, missed, opening, short_text, text_of
from hybrid.report.plan import PlanReport
from hybrid.report.schedule import MOVED, ScheduleReport
from hybrid.report.simulation import KEY, SimulationReport
from hybrid.report.totals import brief, whole_parts
from hybrid.wording import dated, listed, spanned

if TYPE_CHECKING:
    from hybrid.simulation.simulation import Simulation

DETAILS = "--details adds {}."
MOST_WARNINGS = 4  # on one page
SHOWN_SHIFTS = (42, 28, 21, 14, 7)  # of a long schedule, before its first shift is cut short
SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")  # where a stored reason gets a new line

Body = tuple[list[ReportPart], list[str]]  # what is shown, and the names of what is left out


def result_text(result: "Plan | Schedule | Simulation | Compliance", details: bool = False) -> str:
    """What `print` shows of a result, or with `details` all that there is to tell."""
    if isinstance(result, Compliance):
        return compliance_text(result, details)
    if not isinstance(result, Plan | Schedule):
        return _simulation_text(SimulationReport(result.plan, result.to_dict()), details)
    if isinstance(result, Schedule) and not result.shifts:
        return "Schedule of 0 shifts"
    report = report_of(result)
    if details:
        return text_of([*_lead(report), *_details(report)])
    return short_text(drafts(report, DETAILS), result.warnings)


def report_of(result: Plan | Schedule) -> PlanReport | ScheduleReport:
    return PlanReport(result) if isinstance(result, Plan) else ScheduleReport(result)


def drafts(
    report: PlanReport | ScheduleReport, pointer: str, *, has_warnings: bool = False
) -> Iterator[list[ReportPart]]:
    """`pointer` says where the rest is. A terminal has its warnings already."""
    first, result = _lead(report), report.result
    if isinstance(report, ScheduleReport):
        bodies, rest = _schedule_drafts(report), ["the goals", "the totals", "the stocks"]
    else:
        bodies = _shift_drafts(report)
        rest = [*["the goals", "their limits"] * bool(result.goals), "each machine's use"]
        if report.orders and report.orders.findings.short:
            first.append(ReportPart("Short feed", report.limits.get("feed", ()), noun="cause"))
        if any(quota.short for quota in report.totals.of("quota")):
            first.append(ReportPart("Short quotas", report.limits.get("quota", ()), noun="cause"))
    first.append(brief(report.totals, has_tonnes=report.is_schedule))
    if has_warnings:
        first.append(ReportPart("Warnings", result.warnings, noun="warning").cut(MOST_WARNINGS))
    for parts, left_out in bodies:
        more = pointer.format(listed([*left_out, *report.replan.left_out, *rest]))
        yield [*first, *parts, ReportPart(notes=[more] * result.found)]


def warned(warnings: Sequence[str]) -> str:
    if len(warnings) > 1:
        return f"See the {len(warnings):,} warnings."
    return "See the warning." if warnings else ""


def _lead(report: PlanReport | ScheduleReport) -> list[ReportPart]:
    """What it is, its verdict, and what a supervisor must act on."""
    note = f"{report.prospect} {warned(report.result.warnings)}".strip()
    reason = SENTENCE_END.split(report.reason)
    first = opening(
        report.heading,
        report.scenario,
        report.verdict,
        note,
        report.first.progress,
        *reason,
        *report.cautions,
    )
    return [*first, report.replan.moving, missed(report.verdict)]


def _details(report: PlanReport | ScheduleReport) -> Iterator[ReportPart]:
    first, orders = report.first, report.first.orders
    shift = [ReportPart(table=first.hauls)]
    if orders:
        shift = [orders.hauls, orders.feeds(first.tonnage), ReportPart(table=first.blends)]
    if isinstance(report, ScheduleReport):
        yield ReportPart("Short feed", report.short_feed)
        yield ReportPart("Short quotas", report.short_quotas)
        yield from _fronts(report)
        yield ReportPart(table=report.summary(), notes=[report.balance, report.ore_left])
        shift = _as_first_shift(shift)
    yield from shift
    yield ReportPart(table=first.progress_by_route)
    if isinstance(report, ScheduleReport):
        for number, own in report.timetabled.items():
            yield ReportPart(f"Timetable of shift {number}", own.timetable_notes)
    else:
        yield ReportPart("Timetable", report.timetable_notes)
    yield report.replan.hauling
    yield ReportPart(table=report.goals)
    yield from whole_parts(report.totals) if report.totals else ()
    if isinstance(report, ScheduleReport):
        yield from (ReportPart(table=table) for table in report.totals_by_shift(TEXT_WIDTH))
    if isinstance(report, PlanReport):
        for table in (report.uses, report.hauls if orders else None, report.fleets):
            yield ReportPart(table=table)
        for goal, lines in report.limits.items():
            yield ReportPart(f"What limits {goal}", lines)


def _fronts(report: ScheduleReport) -> Iterator[ReportPart]:
    """Several fronts a shift are too wide for a table, so each excavator then gets a list."""
    table = report.fronts(MOVED)
    if not report.has_sequences:
        yield ReportPart(table=report.with_times(table), notes=_key(report))
        return
    for at, column in enumerate(table.columns[1:], 1):
        points, first = [], 1
        for fronts, alike in groupby(row[at] for row in table.rows):
            last = first + len(list(alike)) - 1
            begins = report.schedule.shifts[first - 1].shift_start
            when = f", from {dated(begins, year=False)}" if begins else ""
            points.append(f"{spanned(first, last)}{when}: {fronts}")
            first = last + 1
        yield ReportPart(f"Fronts of {column.heading}", points)
    yield ReportPart(notes=_key(report))


def _shift_drafts(report: PlanReport) -> Iterator[Body]:
    """Who digs where and what the plants get."""
    notes = ReportPart("Timetable", report.timetable_notes)
    if report.orders is None:
        yield [ReportPart(table=report.hauls, noun="haul"), notes], []
        return
    hauls, feeds = report.orders.hauls, report.orders.feeds(report.tonnage)
    timetable = ReportPart(notes=[f"Timetable: {note}" for note in notes.points[:1]])
    blends = ReportPart(table=report.blends and report.blends.without("target_pct", "deviation_t"))
    if progress := report.progress_by_excavator:
        yield [hauls, timetable, progress, feeds, blends], []
        yield [hauls, timetable, progress, feeds], ["every blend"]
    yield [hauls, notes, feeds, blends], []
    yield [hauls, timetable, feeds, blends], []
    yield [hauls, timetable, feeds], ["every blend"]
    few = [report.orders.subtotals, report.orders.sequences, timetable, feeds]
    yield [*few, blends], ["every haul"]
    yield few, ["every haul", "every blend"]


def _schedule_drafts(report: ScheduleReport) -> Iterator[Body]:
    """All the shifts in brief, and the first in full: that is the one to be worked next."""
    table, notes = report.overview(has_fronts=True), [*_key(report), report.ore_left]
    if max(map(len, table.lines())) > TEXT_WIDTH:  # too many excavators for a line
        table, notes = report.overview(has_fronts=False), [report.ore_left]
    shifts = ReportPart(table=table, notes=notes, noun="shift")
    own = [(_as_first_shift(parts), out) for parts, out in _shift_drafts(report.first)]
    why = ["why feed is short"] * bool(report.short_feed)
    why += ["why quotas are short"] * bool(report.short_quotas)
    causes = [
        ReportPart("Short feed", report.short_feed),
        ReportPart("Short quotas", report.short_quotas),
    ]
    full = own[:-2] or own  # those with every haul
    for parts, left_out in full:
        yield [*causes, shifts, *parts], left_out
    if report.short_quotas:  # which no row of a shift shows
        few, out = own[-1] if report.has_sequences else full[-1]
        yield from (([*causes, shifts.cut(most), *few], out) for most in SHOWN_SHIFTS)
    if report.has_sequences:  # the hauls are many, and the order of the fronts matters more
        yield from (([shifts, *few], out + why) for few, out in own[len(full) :])
    for most in SHOWN_SHIFTS:
        yield [shifts.cut(most), *parts], left_out + why
    parts, left_out = own[-1]
    yield [shifts, *parts], left_out + why


def _key(report: ScheduleReport) -> list[str]:
    has_moves = any(shift.moved_to for shift in report.shifts)
    return [f"{MOVED} after a move"] * has_moves


def _as_first_shift(parts: list[ReportPart]) -> list[ReportPart]:
    return [
        replace(parts[0], heading=": ".join(filter(None, ["Shift 1", parts[0].heading]))),
        *parts[1:],
    ]


def _simulation_text(report: SimulationReport, details: bool) -> str:
    first = opening(report.heading, report.scenario, report.verdict, *report.notes)
    plants, targets = (
        ReportPart(table=report.plants, noun="plant"),
        ReportPart(table=report.targets),
    )
    goals = ReportPart(table=report.goals, notes=[KEY])
    if details:
        machines = ReportPart(table=report.excavators), ReportPart(table=report.fleets)
        return text_of([*first, plants, targets, goals, *machines])
    risks, times = replace(missed(report.verdict), heading="At risk"), "each machine's time"
    return short_text(
        [*first, plants, shown, goals, ReportPart(notes=[DETAILS.format(rest)])]
        for shown, rest in ((targets, times), (risks, f"every blend and {times}"))
    )


def grid_text(plans: Sequence[Plan], details: bool = False) -> str:
    """The smallest scenario that does as well as any, and one row for each."""
    report = GridReport(plans)
    own = _grid_drafts(report)
    return text_of(next(own)) if details else short_text(own, report.warnings)


def _grid_drafts(report: GridReport) -> Iterator[list[ReportPart]]:
    notes = *report.advice, warned(report.warnings)
    first = opening(report.heading, report.tally, report.verdict, *notes)
    table = report.starred_table() if report.plans else None
    planned = ReportPart(table=table, notes=[report.footnote], noun="scenario")
    reasons = ReportPart("Without a plan", report.reasons, noun="reason")
    more = ReportPart(notes=[DETAILS.format("the rest")])
    if not report.simulated:
        yield [*first, planned, reasons]
        yield [*first, planned, reasons, more]
        return
    notes = (report.simulated.note,)
    simulated = ReportPart(
        "With delays", table=report.simulated_table(), notes=notes, noun="scenario"
    )
    yield [*first, planned, simulated, reasons]
    yield [
        *first,
        simulated,
        reasons,
        ReportPart(notes=[DETAILS.format("each scenario as planned")]),
    ]
