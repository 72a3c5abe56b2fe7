"""Plans and grids as plain text: a screenful, or with all the details.

The shift sheet that is handed out, in drafts from the fullest to the shortest.

A schedule as plain text, and as the page of its workbook that is handed out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hybrid.plan.model import Plan, Schedule
from hybrid.report.grid import GridReport
from hybrid.report.orders import starting_moves
from hybrid.report.parts import (
    TEXT_WIDTH,
    ReportPart,
    missed,
    opening,
    sentences,
    short_text,
    text_of,
)
from hybrid.report.plan import PlanReport
from hybrid.report.schedule import MOVED, ScheduleReport
from hybrid.wording import counted, listed

DETAILS = "--details adds {}."
MOST_WARNINGS = 4  # on one page


def plan_drafts(
    sheet: PlanReport, pointer: str, *, has_warnings: bool = False
) -> Iterator[list[ReportPart]]:
    """`pointer` says where the rest is. A terminal has its warnings already."""
    first = [*plan_opening(sheet), sheet.replan.moving, missed(sheet.verdict)]
    if sheet.orders and sheet.orders.findings.short:
        first.append(ReportPart("Short feed", sheet.limits.get("feed", ()), noun="cause"))
    first += [warnings_part(sheet.plan.warnings)] * has_warnings
    rest = [*sheet.replan.left_out, *["the goals", "their limits"] * bool(sheet.plan.goals)]
    for parts, left_out in shift_drafts(sheet):
        more = [pointer.format(listed([*left_out, *rest, "each machine's use"]))]
        yield [*first, *parts, ReportPart(notes=more if sheet.plan.found else ())]


def plan_opening(sheet: PlanReport) -> list[ReportPart]:
    plan = sheet.plan
    notes = f"{sheet.prospect} {warned(plan.warnings)}".strip(), *sentences(plan.reason)
    return opening(sheet.heading, sheet.scenario, sheet.verdict, *notes)


def warned(warnings: Sequence[str]) -> str:
    return f"See the {counted(len(warnings), 'warning')}.".replace(" 1 ", " ") if warnings else ""


def warnings_part(warnings: Sequence[str]) -> ReportPart:
    return ReportPart("Warnings", warnings, noun="warning").cut(MOST_WARNINGS)


def shift_drafts(sheet: PlanReport) -> Iterator[tuple[list[ReportPart], list[str]]]:
    """Who digs where and what the plants get, each time with what it leaves out."""
    if sheet.orders is None:
        yield (
            [
                ReportPart(table=sheet.hauls, noun="haul"),
                ReportPart("Timetable", sheet.timetable_notes),
            ],
            [],
        )
        return
    hauls, feeds = sheet.orders.hauls, sheet.orders.feeds(sheet.totals)
    timetable = ReportPart(notes=[f"Timetable: {note}" for note in sheet.timetable_notes[:1]])
    blends = ReportPart(table=sheet.blends and sheet.blends.without("target_pct", "deviation_t"))
    yield [hauls, ReportPart("Timetable", sheet.timetable_notes), feeds, blends], []
    yield [hauls, timetable, feeds, blends], []
    yield [hauls, timetable, feeds], ["every blend"]
    yield [subtotals := sheet.orders.subtotals, timetable, feeds, blends], ["every haul"]
    yield [subtotals, timetable, feeds], ["every haul", "every blend"]


def plan_text(plan: Plan, details: bool = False) -> str:
    """What a planner hands to the shift, or the reason why there is no plan."""
    sheet = PlanReport(plan)
    if not details:
        return short_text(plan_drafts(sheet, DETAILS), plan.warnings)
    parts = [*plan_opening(sheet), sheet.replan.moving, missed(sheet.verdict), *shift_parts(sheet)]
    parts += [ReportPart("Timetable", sheet.timetable_notes), sheet.replan.hauling]
    measured = [sheet.excavators, sheet.hauls, sheet.fleets] if sheet.orders else [sheet.excavators]
    parts += [ReportPart(table=table) for table in (sheet.goals, *measured)]
    parts += [ReportPart(f"What limits {goal}", lines) for goal, lines in sheet.limits.items()]
    return text_of(parts)


def shift_parts(sheet: PlanReport) -> list[ReportPart]:
    """Who digs where and what the plants get, in full."""
    if sheet.orders is None:
        return [ReportPart(table=sheet.hauls)]
    return [sheet.orders.hauls, sheet.orders.feeds(sheet.totals), ReportPart(table=sheet.blends)]


def grid_text(plans: Sequence[Plan], details: bool = False) -> str:
    """The smallest scenario that does as well as any, and one row for each."""
    comparison = GridReport(plans)
    drafts = _grid_drafts(comparison)
    return text_of(next(drafts)) if details else short_text(drafts, comparison.warnings)


def _grid_drafts(comparison: GridReport) -> Iterator[list[ReportPart]]:
    notes = *sentences(comparison.advice), warned(comparison.warnings)
    first = opening(comparison.heading, comparison.tally, comparison.verdict, *notes)
    table = comparison.starred_table() if comparison.plans else None
    planned = ReportPart(table=table, notes=[comparison.footnote], noun="scenario")
    reasons = ReportPart("Without a plan", comparison.reasons, noun="reason")
    more = ReportPart(notes=[DETAILS.format("the rest")])
    if not comparison.delayed:
        yield [*first, planned, reasons]
        yield [*first, planned, reasons, more]
        return
    notes = (comparison.delayed.note,)
    delayed = ReportPart(
        "With delays", table=comparison.delayed_table(), notes=notes, noun="scenario"
    )
    yield [*first, planned, delayed, reasons]
    yield [*first, delayed, reasons, ReportPart(notes=[DETAILS.format("each scenario as planned")])]


SHOWN_SHIFTS = (42, 28, 21, 14, 7)  # of a long schedule, before its first shift is cut short


def schedule_text(schedule: Schedule, details: bool = False) -> str:
    """All the shifts in brief, and the first in full: that is the one to be worked next."""
    if not schedule.shifts:
        return "Schedule of 0 shifts"
    sheet = ScheduleReport(schedule)
    if not details:
        return short_text(schedule_drafts(sheet, DETAILS), schedule.warnings)
    first = sheet.shifts[0]
    return text_of(
        [
            *_lead(sheet),
            ReportPart("Short feed", sheet.short_feed),
            ReportPart(table=sheet.fronts(MOVED), notes=_key(sheet)),
            ReportPart(table=sheet.summary(), notes=[sheet.balance, sheet.ore_left]),
            *_first_shift(sheet, shift_parts(first)),
            ReportPart("Timetable of shift 1", first.timetable_notes),
            sheet.replan.hauling,
            ReportPart(table=sheet.goals()),
        ]
    )


def schedule_drafts(
    sheet: ScheduleReport, pointer: str, *, has_warnings: bool = False
) -> Iterator[list[ReportPart]]:
    first = _lead(sheet) + [warnings_part(sheet.schedule.warnings)] * has_warnings
    for shifts, first_shift, left_out in _choices(sheet):
        rest = listed([*left_out, *sheet.replan.left_out, "the goals", "the stocks"])
        yield [
            *first,
            *shifts,
            *_first_shift(sheet, first_shift),
            ReportPart(notes=[pointer.format(rest)]),
        ]


def _choices(
    sheet: ScheduleReport,
) -> Iterator[tuple[list[ReportPart], list[ReportPart], list[str]]]:
    """What is shown of all shifts and of the first, and what is left out."""
    shifts, drafts = _shifts(sheet), list(shift_drafts(sheet.shifts[0]))
    with_hauls, why = drafts[:3], ["why feed is short"] * bool(sheet.short_feed)
    for parts, left_out in with_hauls:
        yield [ReportPart("Short feed", sheet.short_feed), shifts], parts, left_out
    for most in SHOWN_SHIFTS:
        yield [shifts.cut(most)], with_hauls[-1][0], with_hauls[-1][1] + why
    yield [shifts], drafts[-1][0], drafts[-1][1] + why


def _lead(sheet: ScheduleReport) -> list[ReportPart]:
    note = f"{sheet.prospect} {warned(sheet.schedule.warnings)}".strip()
    first = opening(sheet.heading, sheet.scenario, sheet.verdict, note)
    return [*first, sheet.replan.moving, missed(sheet.verdict)]


def _shifts(sheet: ScheduleReport) -> ReportPart:
    """Without the fronts, if there are too many excavators for a line."""
    table, notes = sheet.overview(has_fronts=True), [*_key(sheet), sheet.ore_left]
    if max(map(len, table.lines())) > TEXT_WIDTH:
        table, notes = sheet.overview(has_fronts=False), [sheet.ore_left]
    return ReportPart(table=table, notes=notes, noun="shift")


def _key(sheet: ScheduleReport) -> list[str]:
    has_moves = any(plan.scenario.move_minutes for plan in sheet.schedule.shifts)
    return [f"{MOVED} after a move"] * has_moves


def _first_shift(sheet: ScheduleReport, parts: list[ReportPart]) -> list[ReportPart]:
    (hauls, *others), figures = parts, sheet.shifts[0].figures
    notes = [*(starting_moves(figures) if figures else ()), *hauls.notes]
    return [replace(hauls, heading="Shift 1", notes=notes), *others]
