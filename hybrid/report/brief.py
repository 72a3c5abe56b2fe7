"""The shift sheet that is handed out, in drafts from the fullest to the shortest."""

from collections.abc import Iterator, Sequence

from hybrid.report.parts import Part, missed, opening, sentences
from hybrid.report.sheet import Sheet
from hybrid.wording import counted, listed

DETAILS = "--details adds {}."
MOST_WARNINGS = 4  # on one page


def plan_drafts(sheet: Sheet, pointer: str, *, has_warnings: bool = False) -> Iterator[list[Part]]:
    """`pointer` says where the rest is. A terminal has its warnings already."""
    first = [*plan_opening(sheet), sheet.replan.moving, missed(sheet.verdict)]
    if sheet.orders and sheet.orders.findings.short:
        first.append(Part("Short feed", sheet.limits.get("feed", ()), noun="cause"))
    first += [warnings_part(sheet.plan.warnings)] * has_warnings
    rest = [*sheet.replan.left_out, *["the goals", "their limits"] * bool(sheet.plan.goals)]
    for parts, left_out in shift_drafts(sheet):
        more = [pointer.format(listed([*left_out, *rest, "each machine's use"]))]
        yield [*first, *parts, Part(notes=more if sheet.plan.found else ())]


def plan_opening(sheet: Sheet) -> list[Part]:
    plan = sheet.plan
    notes = f"{sheet.prospect} {warned(plan.warnings)}".strip(), *sentences(plan.reason)
    return opening(sheet.heading, sheet.scenario, sheet.verdict, *notes)


def warned(warnings: Sequence[str]) -> str:
    return f"See the {counted(len(warnings), 'warning')}.".replace(" 1 ", " ") if warnings else ""


def warnings_part(warnings: Sequence[str]) -> Part:
    return Part("Warnings", warnings, noun="warning").cut(MOST_WARNINGS)


def shift_drafts(sheet: Sheet) -> Iterator[tuple[list[Part], list[str]]]:
    """Who digs where and what the plants get, each time with what it leaves out."""
    if sheet.orders is None:
        yield [Part(table=sheet.hauls, noun="haul"), Part("Timetable", sheet.timetable_notes)], []
        return
    hauls, feeds = sheet.orders.hauls, sheet.orders.feeds(sheet.totals)
    timetable = Part(notes=[f"Timetable: {note}" for note in sheet.timetable_notes[:1]])
    blends = Part(table=sheet.blends and sheet.blends.without("target_pct", "deviation_t"))
    yield [hauls, Part("Timetable", sheet.timetable_notes), feeds, blends], []
    yield [hauls, timetable, feeds, blends], []
    yield [hauls, timetable, feeds], ["every blend"]
    yield [subtotals := sheet.orders.subtotals, timetable, feeds, blends], ["every haul"]
    yield [subtotals, timetable, feeds], ["every haul", "every blend"]
