"""The page of one plan.

The page of a schedule.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from exact.tolerances import RULE_SLACK
from hybrid.explain.stocks import StockHistory
from hybrid.plan.figures import Feed, Figures, Quality, level
from hybrid.plan.goals import GOALS, SCHEDULE_GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.report.orders import starting_moves
from hybrid.report.page.flows import FlowDiagram
from hybrid.report.page.markup import (
    Markup,
    bullets,
    changes,
    document,
    figure,
    group_starts,
    html_table,
    masthead,
    part_section,
    points,
    section,
    tag,
    urgent,
)
from hybrid.report.page.progress import progress_figure
from hybrid.report.page.scenarios import BandedValue
from hybrid.report.page.schedule import TIME_KEY, band_chart, bar_chart, front_panels
from hybrid.report.page.svg import band_gauge, legend, use_gauge
from hybrid.report.page.timetable import timetable_sections
from hybrid.report.parts import ReportPart, ReportTable
from hybrid.report.plan import PlanReport
from hybrid.report.schedule import ScheduleReport
from hybrid.report.tables import goal_column, quality_name
from hybrid.report.verdict import proof


def plan_page(sheet: PlanReport) -> str:
    plan, figures = sheet.plan, sheet.figures
    return document(
        sheet.heading,
        masthead(sheet.heading, sheet.scenario, sheet.verdict, sheet.prospect, plan.reason),
        urgent(sheet.replan, sheet.verdict, plan.warnings),
        shift_sections(sheet, "Shift sheet"),
        changes(sheet.replan),
        _flows(figures) if figures and figures.flows else "",
        _goals(plan) if plan.goals else "",
        _limits(sheet) if sheet.limits else "",
        _measured(sheet, figures) if figures else "",
        timetable_sections(sheet.steadiness) if sheet.steadiness else "",
        _progress(plan) if plan.history and plan.goals else "",
        footer(plan),
    )


def shift_sections(sheet: PlanReport, heading: str, *notes: str, suffix: str = "") -> Iterator[str]:
    """Who digs where, and what each plant gets."""
    if sheet.orders is None or sheet.blends is None:
        yield part_section(heading, ReportPart(table=sheet.hauls))
        return
    hauls = sheet.orders.hauls
    yield part_section(heading, replace(hauls, notes=[*notes, *hauls.notes]))
    yield part_section(f"Feeds{suffix}", sheet.orders.feeds(sheet.totals))
    if sheet.blends.rows:
        yield _qualities(sheet.blends, sheet.orders.figures, suffix)


def footer(plan: Plan) -> Markup:
    keys = "method", "solver", "seed"
    settings = [f"{key} {plan.options[key]}" for key in keys if key in plan.options]
    return tag("footer", ", ".join([f"pitplan {plan.version}", *settings]))


def _goals(plan: Plan) -> Markup:
    return section("Goals", tag("div", (_card(plan, goal) for goal in plan.goals), class_="cards"))


def _card(plan: Plan, goal: Goal) -> Markup:
    show = goal_column(plan, goal.name).show
    notes = [proof(plan, goal) + ("" if goal.proven else f", bound {show(goal.bound)}")]
    if goal.proven and goal.proved_by:
        notes[0] += f" ({goal.proved_by})"
    if goal.best is not None:
        notes.append(f"best {show(goal.best)}")
    is_met = level(plan, goal.name, goal.value) == 0
    return tag(
        "div",
        tag("h3", goal.name.capitalize()),
        tag("p", show(goal.value), class_="amount"),
        tag("p", GOALS[goal.name].meaning),
        tag("p", "; ".join(notes), class_="note"),
        class_="card"
        if GOALS[goal.name].is_count
        else f"card {'is-met' if is_met else 'is-missed'}",
    )


def _flows(figures: Figures) -> Markup:
    return section("Flows", tag("figure", FlowDiagram(figures).draw()))


def _limits(sheet: PlanReport) -> Markup:
    entries = (
        tag("div", tag("h3", goal.capitalize()), bullets(lines), class_="limit")
        for goal, lines in sheet.limits.items()
    )
    return section("What limits the goals", entries)


def _measured(sheet: PlanReport, figures: Figures) -> Iterator[Markup]:
    """The sections that need the mine."""
    assert sheet.fleets
    digging = [
        use_gauge([("plant0", use.ore_t), ("waste", use.waste_t)], use.capacity_t)
        for use in figures.excavators
    ]
    key = legend(("plant0", "ore"), ("waste", "waste"), ("spare", "spare"))
    yield section("Excavators", key, html_table(sheet.excavators, digging))
    hauling = [use_gauge([("source", u.trucks_busy)], u.trucks_available) for u in figures.fleets]
    yield section("Fleets", html_table(sheet.fleets, hauling))


def _qualities(table: ReportTable, figures: Figures, suffix: str) -> Markup:
    qualities = figures.qualities
    classes = group_starts([quality.target.plant for quality in qualities])
    return section(
        f"Qualities against their bands{suffix}",
        legend(("band", "band"), ("met round", "inside it"), ("missed round", "outside it")),
        html_table(table, list(map(band_gauge, qualities)), classes),
        note="Each row has its own scale. A blend that is far off its band is drawn at the end.",
    )


def _progress(plan: Plan) -> Markup:
    charts = (progress_figure(plan, stage) for stage in range(len(plan.goals)))
    return section(
        "Value and bound over time",
        legend(
            ("plant0 stroke", "best plan"),
            ("dashed", "bound: no plan is below it"),
            ("spare", "an earlier goal is still falling"),
        ),
        tag("div", charts, class_="charts four"),
        note="The goals are lowered one after another. A goal is proven when its lines meet.",
    )


MOST_QUALITIES = 6  # of a pile, that fit across the page
BAND_KEY = ("band", "band"), ("met round", "met"), ("missed round", "missed")


def schedule_page(sheet: ScheduleReport) -> str:
    schedule, course = sheet.schedule, sheet.course
    cards = tag(
        "div", (_schedule_card(sheet, goal) for goal in schedule.goals), class_="cards six above"
    )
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


def _schedule_card(sheet: ScheduleReport, goal: Goal) -> Markup:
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


def _ore_left(sheet: ScheduleReport, course: StockHistory) -> Markup:
    last = course.stocks[-1]
    is_bare = last.uncovered_t + last.piled_t < course.feed_t
    return tag("p", sheet.ore_left, class_="callout trouble" if is_bare else "callout")


def _fronts(sheet: ScheduleReport) -> Markup:
    if sheet.course is None:
        return section("Fronts", html_table(sheet.fronts()))
    panels = (tag("figure", panel) for panel in front_panels(sheet.course.figures))
    return section("Fronts", legend(*TIME_KEY), panels)


def _stocks(sheet: ScheduleReport, course: StockHistory) -> Iterator[Markup]:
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


def _plants(course: StockHistory) -> Iterator[Markup]:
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


def _feed(feed: Feed) -> BandedValue | None:
    return BandedValue(feed.tonnes, feed.min_t, feed.max_t, feed.short_t > RULE_SLACK)


def _blend(quality: Quality) -> BandedValue | None:
    if quality.blend is None:
        return None
    return BandedValue(quality.blend, quality.low, quality.high, quality.is_missed)


def _first_shift(sheet: PlanReport) -> Iterator[str]:
    moves = starting_moves(sheet.figures) if sheet.figures else []
    return shift_sections(sheet, "Shift 1", *moves, suffix=" in shift 1")


def _bars(name: str, values_t: Sequence[float], kind: str, first: int) -> Markup:
    return figure(name, bar_chart(values_t, name, kind, first))


def _grid(charts: Iterable[Markup]) -> Markup:
    return tag("div", charts, class_="charts two")
