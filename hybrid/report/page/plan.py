"""The page of one plan."""

from collections.abc import Iterator
from dataclasses import replace

from hybrid.plan.figures import Figures, level
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.report.measures import goal_column
from hybrid.report.page.flows import FlowDiagram
from hybrid.report.page.gauges import band_gauge, use_gauge
from hybrid.report.page.lead import changes, masthead, part_section, urgent
from hybrid.report.page.markup import (
    Markup,
    bullets,
    document,
    group_starts,
    html_table,
    section,
    tag,
)
from hybrid.report.page.progress import progress_figure
from hybrid.report.page.svg import legend
from hybrid.report.page.timetable import timetable_sections
from hybrid.report.parts import Part
from hybrid.report.sheet import Sheet
from hybrid.report.table import Table
from hybrid.report.verdict import proof


def plan_page(sheet: Sheet) -> str:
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


def shift_sections(sheet: Sheet, heading: str, *notes: str, suffix: str = "") -> Iterator[str]:
    """Who digs where, and what each plant gets."""
    if sheet.orders is None or sheet.blends is None:
        yield part_section(heading, Part(table=sheet.hauls))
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


def _limits(sheet: Sheet) -> Markup:
    entries = (
        tag("div", tag("h3", goal.capitalize()), bullets(lines), class_="limit")
        for goal, lines in sheet.limits.items()
    )
    return section("What limits the goals", entries)


def _measured(sheet: Sheet, figures: Figures) -> Iterator[Markup]:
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


def _qualities(table: Table, figures: Figures, suffix: str) -> Markup:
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
