"""The page of a simulation."""

from collections.abc import Iterator

from hybrid.plan.goals import SCHEDULE_GOALS
from hybrid.report.page.markup import (
    Markup,
    card,
    document,
    group_starts,
    html_table,
    masthead,
    points,
    section,
    tag,
)
from hybrid.report.page.svg import (
    GAUGE_HEIGHT,
    GAUGE_MARGIN,
    GAUGE_WIDTH,
    Scale,
    dot,
    drawing,
    gauge_band,
    legend,
    rect,
    use_gauge,
)
from hybrid.report.simulation import KEY, Data, SimulationReport
from hybrid.report.tables import goal_column
from hybrid.version import VERSION
from hybrid.wording import counted

LEAST_SPAN_SHARE = 0.004  # of the values, so that noise is not drawn as a difference
TIME_KINDS = {"working": "plant0", "waiting": "plant1", "broken": "heat5"}
RANGE_KEY = ("band", "wanted"), ("plant0", "P10 to P90"), ("missed round", "planned")


def simulation_page(report: SimulationReport) -> str:
    data, verdict = report.data, report.verdict
    cards = tag("div", (_card(report, goal) for goal in data["goals"]), class_="cards above")
    return document(
        report.heading,
        masthead(report.heading, report.scenario, verdict, *report.notes),
        points("At risk", [miss.sentence for miss in verdict.misses], "columns"),
        points("Warnings", report.plan.warnings),
        _ranges(report),
        section("Goals", cards, html_table(report.goals), note=KEY),
        _times(report),
        tag("footer", f"pitplan {VERSION}, {counted(data['runs'], 'run')}, seed {data['seed']}"),
    )


def _card(report: SimulationReport, goal: str) -> Markup:
    show, own = goal_column(report.plan, goal).show, report.data["goals"][goal]
    meaning = f"{SCHEDULE_GOALS[goal].meaning}, on average"
    return card(goal, show(own["mean"]), meaning, f"planned {show(own['planned'])}")


def _ranges(report: SimulationReport) -> Iterator[Markup]:
    plants, targets = report.data["plants"].values(), report.data["targets"]
    if plants:
        gauges = [_range_gauge(own["tonnes"], own["min_t"], own["max_t"]) for own in plants]
        yield section("Feeds, in tonnes", legend(*RANGE_KEY), html_table(report.plants, gauges))
    if targets:
        gauges = [_range_gauge(own["blend"], own["min"], own["max"]) for own in targets]
        table = html_table(report.targets, gauges, group_starts([own["plant"] for own in targets]))
        note = "Each row has its own scale."
        if any(own["min"] == own["max"] for own in targets):
            note += " A target without a band is hardly ever met exactly: see its mean miss."
        dense = tag("div", table, class_="dense")
        yield section("Qualities against their bands", legend(*RANGE_KEY), dense, note=note)


def _range_gauge(spread: Data | None, low: float | None, high: float | None) -> Markup:
    if spread is None:
        return Markup("")
    marks = low, high, spread["planned"], spread["p10"], spread["p90"]
    shown = [mark for mark in marks if mark is not None]
    padding = max(LEAST_SPAN_SHARE * max(shown) - (max(shown) - min(shown)), 0) / 2
    scale = Scale(
        min(shown) - padding, max(shown) + padding, 2 * GAUGE_MARGIN, GAUGE_WIDTH - 2 * GAUGE_MARGIN
    )
    first, last = scale.at(spread["p10"]) - 1, scale.at(spread["p90"]) + 1
    bar = rect(first, 3, last - first, GAUGE_HEIGHT - 6, "plant0")
    shapes = [*gauge_band(scale, low, high), bar]
    if spread["planned"] is not None:
        shapes.append(dot(scale.at(spread["planned"]), GAUGE_HEIGHT / 2, "missed", radius=2.5))
    return drawing(
        GAUGE_WIDTH, GAUGE_HEIGHT, "The range of the runs against what is wanted", shapes
    )


def _times(report: SimulationReport) -> Iterator[Markup]:
    key = legend(*((kind, name) for name, kind in TIME_KINDS.items()))
    for table, machines, note in (
        (report.excavators, "excavators", "Waiting is for a truck, or for more work to do."),
        (report.fleets, "fleets", "A truck works from the start of its loading until it is back."),
    ):
        gauges = [
            use_gauge([(kind, own[f"{name}_pct"]) for name, kind in TIME_KINDS.items()], 100)
            for own in report.data[machines].values()
        ]
        if gauges:
            yield section(f"{table.title}' time", key, html_table(table, gauges), note=note)
