"""A schedule as plain text, and as the page of its workbook that is handed out."""

from collections.abc import Iterator
from dataclasses import replace

from hybrid.plan.model import Schedule
from hybrid.report.brief import DETAILS, shift_drafts, warned, warnings_part
from hybrid.report.orders import starting_moves
from hybrid.report.parts import Part, missed, opening, short_text, text_of
from hybrid.report.schedule.sheet import MOVED, ScheduleSheet
from hybrid.report.table import TEXT_WIDTH
from hybrid.report.text import shift_parts
from hybrid.wording import listed

SHOWN_SHIFTS = (42, 28, 21, 14, 7)  # of a long schedule, before its first shift is cut short


def schedule_text(schedule: Schedule, details: bool = False) -> str:
    """All the shifts in brief, and the first in full: that is the one to be worked next."""
    if not schedule.shifts:
        return "Schedule of 0 shifts"
    sheet = ScheduleSheet(schedule)
    if not details:
        return short_text(schedule_drafts(sheet, DETAILS), schedule.warnings)
    first = sheet.shifts[0]
    return text_of(
        [
            *_lead(sheet),
            Part("Short feed", sheet.short_feed),
            Part(table=sheet.fronts(MOVED), notes=_key(sheet)),
            Part(table=sheet.summary(), notes=[sheet.balance, sheet.ore_left]),
            *_first_shift(sheet, shift_parts(first)),
            Part("Timetable of shift 1", first.timetable_notes),
            sheet.replan.hauling,
            Part(table=sheet.goals()),
        ]
    )


def schedule_drafts(
    sheet: ScheduleSheet, pointer: str, *, has_warnings: bool = False
) -> Iterator[list[Part]]:
    first = _lead(sheet) + [warnings_part(sheet.schedule.warnings)] * has_warnings
    for shifts, first_shift, left_out in _choices(sheet):
        rest = listed([*left_out, *sheet.replan.left_out, "the goals", "the stocks"])
        yield [
            *first,
            *shifts,
            *_first_shift(sheet, first_shift),
            Part(notes=[pointer.format(rest)]),
        ]


def _choices(sheet: ScheduleSheet) -> Iterator[tuple[list[Part], list[Part], list[str]]]:
    """What is shown of all shifts and of the first, and what is left out."""
    shifts, drafts = _shifts(sheet), list(shift_drafts(sheet.shifts[0]))
    with_hauls, why = drafts[:3], ["why feed is short"] * bool(sheet.short_feed)
    for parts, left_out in with_hauls:
        yield [Part("Short feed", sheet.short_feed), shifts], parts, left_out
    for most in SHOWN_SHIFTS:
        yield [shifts.cut(most)], with_hauls[-1][0], with_hauls[-1][1] + why
    yield [shifts], drafts[-1][0], drafts[-1][1] + why


def _lead(sheet: ScheduleSheet) -> list[Part]:
    note = f"{sheet.prospect} {warned(sheet.schedule.warnings)}".strip()
    first = opening(sheet.heading, sheet.scenario, sheet.verdict, note)
    return [*first, sheet.replan.moving, missed(sheet.verdict)]


def _shifts(sheet: ScheduleSheet) -> Part:
    """Without the fronts, if there are too many excavators for a line."""
    table, notes = sheet.overview(has_fronts=True), [*_key(sheet), sheet.ore_left]
    if max(map(len, table.lines())) > TEXT_WIDTH:
        table, notes = sheet.overview(has_fronts=False), [sheet.ore_left]
    return Part(table=table, notes=notes, noun="shift")


def _key(sheet: ScheduleSheet) -> list[str]:
    has_moves = any(plan.scenario.move_minutes for plan in sheet.schedule.shifts)
    return [f"{MOVED} after a move"] * has_moves


def _first_shift(sheet: ScheduleSheet, parts: list[Part]) -> list[Part]:
    (hauls, *others), figures = parts, sheet.shifts[0].figures
    notes = [*(starting_moves(figures) if figures else ()), *hauls.notes]
    return [replace(hauls, heading="Shift 1", notes=notes), *others]
