"""Plans and grids as plain text: a screenful, or with all the details."""

from collections.abc import Iterator, Sequence

from hybrid.plan.model import Plan
from hybrid.report.brief import DETAILS, plan_drafts, plan_opening, warned
from hybrid.report.comparison import Comparison
from hybrid.report.parts import Part, missed, opening, sentences, short_text, text_of
from hybrid.report.sheet import Sheet


def plan_text(plan: Plan, details: bool = False) -> str:
    """What a planner hands to the shift, or the reason why there is no plan."""
    sheet = Sheet(plan)
    if not details:
        return short_text(plan_drafts(sheet, DETAILS), plan.warnings)
    parts = [*plan_opening(sheet), sheet.replan.moving, missed(sheet.verdict), *shift_parts(sheet)]
    parts += [Part("Timetable", sheet.timetable_notes), sheet.replan.hauling]
    measured = [sheet.excavators, sheet.hauls, sheet.fleets] if sheet.orders else [sheet.excavators]
    parts += [Part(table=table) for table in (sheet.goals, *measured)]
    parts += [Part(f"What limits {goal}", lines) for goal, lines in sheet.limits.items()]
    return text_of(parts)


def shift_parts(sheet: Sheet) -> list[Part]:
    """Who digs where and what the plants get, in full."""
    if sheet.orders is None:
        return [Part(table=sheet.hauls)]
    return [sheet.orders.hauls, sheet.orders.feeds(sheet.totals), Part(table=sheet.blends)]


def grid_text(plans: Sequence[Plan], details: bool = False) -> str:
    """The smallest scenario that does as well as any, and one row for each."""
    comparison = Comparison(plans)
    drafts = _grid_drafts(comparison)
    return text_of(next(drafts)) if details else short_text(drafts, comparison.warnings)


def _grid_drafts(comparison: Comparison) -> Iterator[list[Part]]:
    notes = *sentences(comparison.advice), warned(comparison.warnings)
    first = opening(comparison.heading, comparison.tally, comparison.verdict, *notes)
    table = comparison.starred_table() if comparison.plans else None
    planned = Part(table=table, notes=[comparison.footnote], noun="scenario")
    reasons = Part("Without a plan", comparison.reasons, noun="reason")
    more = Part(notes=[DETAILS.format("the rest")])
    if not comparison.delayed:
        yield [*first, planned, reasons]
        yield [*first, planned, reasons, more]
        return
    notes = (comparison.delayed.note,)
    delayed = Part("With delays", table=comparison.delayed_table(), notes=notes, noun="scenario")
    yield [*first, planned, delayed, reasons]
    yield [*first, delayed, reasons, Part(notes=[DETAILS.format("each scenario as planned")])]
