"""A schedule as plain text."""

from hybrid.horizon.model import Schedule
from hybrid.horizon.report.sheet import MOVED, ScheduleSheet
from hybrid.report.text import joined, points, wrapped


def schedule_text(schedule: Schedule) -> str:
    """All the shifts in brief, and the first in full: that is the one to be worked next."""
    if not schedule.shifts:
        return "Schedule of 0 shifts"
    sheet = ScheduleSheet(schedule)
    has_moves = any(plan.scenario.move_minutes for plan in schedule.shifts)
    first = sheet.shifts[0]
    return joined(
        [
            [sheet.title, *wrapped(sheet.scenario), sheet.verdict],
            points("Changes from the start", schedule.changes),
            sheet.goals(as_text=True).lines() if schedule.goals else [],
            points("Short feed", sheet.short_feed),
            sheet.fronts(MOVED).lines() + [f"{MOVED} after a move"] * has_moves,
            sheet.summary().lines() + wrapped(sheet.balance) + wrapped(sheet.ore_left),
            ["Shift 1:", *(first.hauls.lines() if first.hauls.rows else ["Nothing is hauled."])],
            first.qualities.lines() if first.qualities and first.qualities.rows else [],
            points("Timetable of shift 1", first.timetable_notes),
        ]
    )
