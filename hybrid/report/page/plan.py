"""The page of a plan or a schedule. Both open alike, with the shift that is worked next."""

from collections.abc import Iterable, Iterator

from hybrid.mine.blocks import is_block_mine
from hybrid.plan.figures import Figures, level
from hybrid.plan.goals import MOVES, SCHEDULE_GOALS
from hybrid.plan.model import Plan
from hybrid.report.page.benches import bench_plans
from hybrid.report.page.flows import FlowDiagram
from hybrid.report.page.markup import (
    Markup,
    bullets,
    card,
    document,
    footer,
    group_starts,
    html_table,
    masthead,
    part_section,
    points,
    section,
    tag,
)
from hybrid.report.page.progress import progress_figure
from hybrid.report.page.schedule import history_sections, overview_sections
from hybrid.report.page.svg import band_gauge, legend, use_gauge
from hybrid.report.page.timetable import timetable_sections
from hybrid.report.page.totals import totals_section
from hybrid.report.parts import ReportPart, ReportTable, missed
from hybrid.report.plan import PlanReport, Report
from hybrid.report.schedule import ScheduleReport
from hybrid.report.tables import goal_column
from hybrid.report.verdict import proof


def result_page(report: PlanReport | ScheduleReport) -> str:
    first, moving, lost = report.first, report.replan.moving, missed(report.verdict)
    before: Iterable[str] = ()
    if isinstance(report, ScheduleReport):
        cards = tag("div", _cards(report), class_=f"cards {_abreast(report)} above")
        before, after = overview_sections(report), history_sections(report, cards)
    else:
        after = _plan_sections(report)
    notes = report.prospect, first.progress, report.reason, *report.cautions
    return document(
        report.heading,
        masthead(report.heading, report.scenario, report.verdict, *notes),
        part_section(moving.heading or "After the replan", moving, "urgent columns"),
        part_section(lost.heading or "Nearly met", lost),
        points("Warnings", report.result.warnings),
        before,
        _shift_sections(first, report.is_schedule),
        points(report.replan.hauling.heading, report.replan.hauling.points, "columns"),
        after,
        _timetables(report),
        _progress(first.plan) if first.plan.history and first.plan.goals else "",
        footer(first.plan),
    )


def _timetables(report: PlanReport | ScheduleReport) -> Iterator[Markup]:
    shifts = report.timetabled if isinstance(report, ScheduleReport) else {0: report}
    for number, own in shifts.items():
        if own.steadiness:
            yield from timetable_sections(own.steadiness, f" of shift {number}" * bool(number))


def _shift_sections(report: PlanReport, is_of_schedule: bool) -> Iterator[str]:
    """Who digs where, and what each plant gets."""
    heading, suffix = ("Shift 1", " in shift 1") if is_of_schedule else ("Shift sheet", "")
    if report.orders is None or report.blends is None:
        yield part_section(heading, ReportPart(table=report.hauls))
        return
    hauls = report.orders.hauls
    yield part_section(": ".join(filter(None, [heading, hauls.heading])), hauls)
    yield part_section(f"Done and to do{suffix}", ReportPart(table=report.progress_by_route))
    yield part_section(f"Feeds{suffix}", report.orders.feeds(report.tonnage))
    if report.blends.rows:
        yield _qualities(report.blends, report.orders.figures, suffix)


def _plan_sections(report: PlanReport) -> Iterator[str]:
    yield totals_section(report)
    if report.figures and is_block_mine(report.figures.mine):
        yield bench_plans([report.figures], is_schedule=False)
    if report.figures and report.figures.flows:
        yield section("Flows", tag("figure", FlowDiagram(report.figures.rest).draw()))
    if report.plan.goals:
        yield section(
            "Goals", tag("div", _cards(report), class_=f"cards {_abreast(report)}".strip())
        )
    if report.limits:
        yield _limits(report)
    if report.figures:
        yield from _measured(report, report.figures)


def _abreast(report: Report) -> str:
    """The class that leaves no card alone in its row."""
    count = len(report.result.goals)
    return "two-rows" if count > 6 else "six" * (count == 6)


def _cards(report: Report) -> Iterator[Markup]:
    plan, space = report.first.plan, "\N{NO-BREAK SPACE}" if MOVES in report.result.values else " "
    for goal in report.result.goals:
        show, definition = goal_column(plan, goal.name).show, SCHEDULE_GOALS[goal.name]
        note = proof(plan, goal)
        if not goal.proven:
            note += f", bound{space}{show(goal.bound)}"
        elif goal.proved_by and not report.is_schedule:
            note += f" ({goal.proved_by})"
        if goal.best is not None:
            note += f"; best {show(goal.best)}"
        kind = ""
        if not definition.is_count:
            kind = "is-met" if level(plan, goal.name, goal.value) == 0 else "is-missed"
        yield card(goal.name, show(goal.value), definition.meaning, note, kind)


def _limits(report: PlanReport) -> Markup:
    entries = (
        tag("div", tag("h3", goal.capitalize()), bullets(lines), class_="limit")
        for goal, lines in report.limits.items()
    )
    return section("What limits the goals", entries)


def _measured(report: PlanReport, figures: Figures) -> Iterator[Markup]:
    """The sections that need the mine."""
    assert report.fleets
    digging = [
        use_gauge([("plant0", use.ore_t), ("waste", use.waste_t)], use.capacity_t)
        for use in figures.excavators
    ]
    key = legend(("plant0", "ore"), ("waste", "waste"), ("spare", "spare"))
    yield section("Excavators", key, html_table(report.uses, digging))
    hauling = [use_gauge([("source", u.trucks_busy)], u.trucks_available) for u in figures.fleets]
    yield section("Fleets", html_table(report.fleets, hauling))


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
        tag("div", charts, class_="charts four" + " two-rows" * (len(plan.goals) > 5)),
        note="The goals are lowered one after another. A goal is proven when its lines meet.",
    )
