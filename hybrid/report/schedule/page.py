"""The page of a schedule."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from exact.tolerances import RULE_SLACK
from hybrid.explain.course import Course
from hybrid.plan.figures import Feed, Quality
from hybrid.plan.model import Goal
from hybrid.plan.options import SCHEDULE_GOALS
from hybrid.report.measures import quality_name
from hybrid.report.orders import starting_moves
from hybrid.report.page.lead import changes, masthead, urgent
from hybrid.report.page.markup import (
    Markup,
    document,
    figure,
    html_table,
    points,
    section,
    tag,
)
from hybrid.report.page.plan import footer, shift_sections
from hybrid.report.page.scenarios import Reading
from hybrid.report.page.svg import legend
from hybrid.report.page.timetable import timetable_sections
from hybrid.report.schedule.charts import TIME_KEY, band_chart, bar_chart, front_panels
from hybrid.report.schedule.sheet import ScheduleSheet
from hybrid.report.sheet import Sheet

MOST_QUALITIES = 6  # of a pile, that fit across the page
BAND_KEY = ("band", "band"), ("met round", "met"), ("missed round", "missed")


def schedule_page(sheet: ScheduleSheet) -> str:
    schedule, course = sheet.schedule, sheet.course
    cards = tag("div", (_card(sheet, goal) for goal in schedule.goals), class_="cards six above")
    return document(
        sheet.heading,
        masthead(sheet.heading, sheet.scenario, sheet.verdict, sheet.prospect),
        urgent(sheet.replan, sheet.verdict, schedule.warnings),
        points("Short feed", sheet.short_feed),
        _fronts(sheet),
        _ore_left(sheet, course) if course else "",
        _first_shift(sheet.shifts[0]),
        changes(sheet.replan),
        _stocks(sheet, course) if course else "",
        _plants(course) if course else "",
        section("Shift by shift", cards, tag("div", html_table(sheet.summary()), class_="dense")),
        timetable_sections(steadiness) if (steadiness := sheet.shifts[0].steadiness) else "",
        footer(sheet.shifts[0].plan),
    )


def _card(sheet: ScheduleSheet, goal: Goal) -> Markup:
    show, definition = sheet.goal_column(goal.name).show, SCHEDULE_GOALS[goal.name]
    standing = "" if definition.is_count else " is-met" if sheet.is_met(goal) else " is-missed"
    proof = "proven" if goal.proven else f"not proven, bound\N{NO-BREAK SPACE}{show(goal.bound)}"
    return tag(
        "div",
        tag("h3", goal.name.capitalize()),
        tag("p", show(goal.value), class_="amount"),
        tag("p", definition.meaning),
        tag("p", proof, class_="note"),
        class_=f"card{standing}",
    )


def _ore_left(sheet: ScheduleSheet, course: Course) -> Markup:
    last = course.stocks[-1]
    is_bare = last.uncovered_t + last.piled_t < course.feed_t
    return tag("p", sheet.ore_left, class_="callout trouble" if is_bare else "callout")


def _fronts(sheet: ScheduleSheet) -> Markup:
    if sheet.course is None:
        return section("Fronts", html_table(sheet.fronts()))
    panels = (tag("figure", panel) for panel in front_panels(sheet.course.figures))
    return section("Fronts", legend(*TIME_KEY), panels)


def _stocks(sheet: ScheduleSheet, course: Course) -> Iterator[Markup]:
    uncovered_t = [stocks.uncovered_t for stocks in course.stocks]
    charts = (
        _bars("Ore left uncovered, t", uncovered_t, "plant0", first=0),
        _bars("Running stripping balance, t", course.balance_t, "waste", first=1),
    )
    note = f"The balance is the waste dug so far, less what the ore asks for. {sheet.balance}"
    yield section("What is left for later shifts", _grid(charts), note=note)
    if course.piles:
        levels_t: dict[str, list[float]] = {}
        for pile in course.piles:
            levels_t.setdefault(pile.ore.front, [pile.opening_t]).append(pile.ore.tonnes)
        piles = (_bars(f"{name}, t", own, "plant1", first=0) for name, own in levels_t.items())
        table = sheet.piles(MOST_QUALITIES)
        used = [row for row in table.rows if row[0] == 1 or row[3] or row[4]]
        shown = tag("div", html_table(replace(table, rows=used)), class_="dense")
        note = "The table has the first shift, and those that tip or reclaim."
        yield section("Stockpiles", _grid(piles), shown, note=note)


def _plants(course: Course) -> Iterator[Markup]:
    sample = course.figures[0]
    for at, feed in enumerate(sample.feeds):
        if (plant := feed.destination).kind == "plant":
            series = [("Feed, t", [_feed(figures.feeds[at]) for figures in course.figures])]
            series += [
                (quality_name(quality), [_blend(f.qualities[row]) for f in course.figures])
                for row, quality in enumerate(sample.qualities)
                if quality.target.plant == plant.name
            ]
            charts = (figure(name, band_chart(own, name)) for name, own in series if any(own))
            yield section(f"Feed and qualities of {plant.name}", legend(*BAND_KEY), _grid(charts))


def _feed(feed: Feed) -> Reading | None:
    return Reading(feed.tonnes, feed.min_t, feed.max_t, feed.short_t > RULE_SLACK)


def _blend(quality: Quality) -> Reading | None:
    if quality.blend is None:
        return None
    return Reading(quality.blend, quality.low, quality.high, quality.is_missed)


def _first_shift(sheet: Sheet) -> Iterator[str]:
    moves = starting_moves(sheet.figures) if sheet.figures else []
    return shift_sections(sheet, "Shift 1", *moves, suffix=" in shift 1")


def _bars(name: str, values_t: Sequence[float], kind: str, first: int) -> Markup:
    return figure(name, bar_chart(values_t, name, kind, first))


def _grid(charts: Iterable[Markup]) -> Markup:
    return tag("div", charts, class_="charts two")
