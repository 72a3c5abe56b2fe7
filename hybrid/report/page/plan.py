"""The page of one plan."""

from collections.abc import Iterator

from hybrid.explain.words import listed
from hybrid.plan.figures import Figures, level
from hybrid.plan.goals import GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.report.page.flows import FlowDiagram
from hybrid.report.page.gauges import band_gauge, span_pct, use_gauge
from hybrid.report.page.markup import (
    Markup,
    bullets,
    document,
    group_starts,
    html_table,
    points,
    section,
    tag,
)
from hybrid.report.page.progress import progress_figure
from hybrid.report.page.svg import legend
from hybrid.report.page.timetable import timetable_sections
from hybrid.report.sheet import Sheet, goal_column, proof
from hybrid.report.table import Table


def plan_page(sheet: Sheet) -> str:
    plan, figures = sheet.plan, sheet.figures
    verdict = tag("p", sheet.verdict, class_=f"verdict {plan.status}")
    return document(
        sheet.title,
        tag("header", tag("h1", sheet.title), tag("p", sheet.scenario), verdict),
        plan.reason and tag("p", plan.reason, class_="callout trouble"),
        tag("div", (_card(plan, goal) for goal in plan.goals), class_="cards"),
        points("Changes from the start plan", plan.changes),
        _flows(sheet, figures) if figures and figures.flows else "",
        _hauls(sheet.hauls) if sheet.hauls.rows else "",
        section("Feeds", html_table(sheet.feeds)) if sheet.feeds else "",
        _limits(sheet) if sheet.limits else "",
        _measured(sheet, figures) if figures else "",
        timetable_sections(sheet.steadiness) if sheet.steadiness else "",
        _progress(plan) if plan.history and plan.goals else "",
        points("Warnings", plan.warnings),
        footer(plan),
    )


def footer(plan: Plan) -> Markup:
    keys = "method", "solver", "seed"
    settings = [f"{key} {plan.options[key]}" for key in keys if key in plan.options]
    return tag("footer", ", ".join([f"pitplan {plan.version}", *settings]))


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


def _flows(sheet: Sheet, figures: Figures) -> Markup:
    return section("Flows", tag("figure", FlowDiagram(figures).draw()), note=sheet.totals)


def _hauls(hauls: Table) -> Markup:
    lines = group_starts([row[0] for row in hauls.rows])
    return section("Shift sheet", html_table(hauls, row_classes=lines))


def _limits(sheet: Sheet) -> Markup:
    entries = (
        tag("div", tag("h3", goal.capitalize()), bullets(lines), class_="limit")
        for goal, lines in sheet.limits.items()
    )
    return section("What limits the goals", entries)


def _measured(sheet: Sheet, figures: Figures) -> Iterator[Markup]:
    """The sections that need the mine."""
    assert sheet.fleets and sheet.qualities
    if figures.qualities:
        yield _qualities(sheet.qualities, figures)
    digging = [
        use_gauge([("plant0", use.ore_t), ("waste", use.waste_t)], use.capacity_t)
        for use in figures.excavators
    ]
    key = legend(("plant0", "ore"), ("waste", "waste"), ("spare", "spare"))
    yield section("Excavators", key, html_table(sheet.excavators, digging))
    hauling = [use_gauge([("source", u.trucks_busy)], u.trucks_available) for u in figures.fleets]
    yield section("Fleets", html_table(sheet.fleets, hauling))


def _qualities(table: Table, figures: Figures) -> Markup:
    qualities = figures.qualities
    goals = sorted({quality.goal for quality in qualities})
    spans = {goal: span_pct([q for q in qualities if q.goal == goal]) for goal in goals}
    gauges = [band_gauge(q, spans[q.goal]) for q in qualities]
    classes = group_starts([quality.target.plant for quality in qualities])
    scales = listed(f"\N{PLUS-MINUS SIGN}{span}% for {goal}s" for goal, span in spans.items())
    return section(
        "Qualities against their bands",
        legend(("band", "band"), ("met round", "met"), ("missed round", "missed")),
        html_table(table, gauges, classes),
        note=f"The scale, relative to the middle of each band, is {scales}.",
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
