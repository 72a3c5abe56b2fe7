"""The page of a grid: heat maps of the goals, the table, and each measure against its band."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from hybrid.plan.figures import Figures, is_settled, level
from hybrid.plan.goals import SCHEDULE_GOALS
from hybrid.plan.model import Plan
from hybrid.report.grid import GridReport
from hybrid.report.page.markup import (
    Markup,
    document,
    figure,
    footer,
    group_starts,
    html_table,
    masthead,
    points,
    section,
    tag,
)
from hybrid.report.page.svg import (
    BandedValue,
    Scale,
    band_shapes,
    banded_blend,
    banded_dot,
    drawing,
    label,
    legend,
    line,
    rect,
    value_axis,
)
from hybrid.report.parts import ReportTable
from hybrid.report.simulation import share
from hybrid.report.tables import goal_column, quality_name
from hybrid.wording import counted, listed, number

FITTING_COLUMNS = 12  # of the table, across the page in type of full size
WIDTH = 450
MAP_LEFT, MAP_TOP, CELL_HEIGHT, LEAST_CELL_WIDTH = 42, 34, 27, 62
SHADES = 7  # as many as style.css has
CHART_LEFT, CHART_TOP, CHART_BOTTOM, CHART_HEIGHT = 44, 20, 110, 128
MOST_NUMBERS = 24  # of scenarios under a chart
LEAST_GROUP_WIDTH = 75  # that holds the label of a group of scenarios
LEAST_SPAN_SHARE = 0.02  # of the values, so that noise is not drawn as a difference


HeatCell = tuple[str, int | None]  # a cell's text, and the level that sets its shade


class HeatMap(NamedTuple):
    """A share is shaded from 100% to 0, so that sampling noise is not drawn as a difference."""

    of: Callable[[Plan], HeatCell]
    is_share: bool = False


def grid_page(report: GridReport) -> str:
    plans = report.plans
    return document(
        report.heading,
        masthead(report.heading, report.tally, report.verdict, " ".join(report.advice)),
        points("Warnings", report.warnings),
        _planned(report) if plans else "",
        _simulated(report, report.simulated.note) if report.simulated else "",
        points("Without a plan", report.reasons),
        _analyses(report),
        map(footer, plans[:1]),
    )


def _heat_maps(
    report: GridReport, heading: str, shows: Mapping[str, HeatMap], note: str = ""
) -> Iterator[Markup]:
    """A section for each set of fleet sizes, with a map for each caption."""
    groups: dict[str, list[int]] = {}
    for index, plan in enumerate(report.plans):
        counts = (counted(n, f"{fleet} truck") for fleet, n in plan.scenario.trucks.items())
        groups.setdefault(listed(counts, most=None), []).append(index)
    for trucks, indices in groups.items():
        maps = (figure(name, heat_map(report, indices, name, shows[name])) for name in shows)
        notes = ["Lighter is better."]
        notes += ["The frame marks the scenario named above."] * (report.smallest in indices)
        title = f"{heading} with {trucks}" if trucks else heading
        yield section(title, tag("div", maps, class_="charts two"), note=" ".join([*notes, note]))


def _goal_maps(report: GridReport, show: Callable[[str, Plan], HeatCell]) -> dict[str, HeatMap]:
    return {
        f"{g.capitalize()}: {SCHEDULE_GOALS[g].meaning}": HeatMap(partial(show, g))
        for g in report.goals
    }


def _share(key: str) -> HeatMap:
    return HeatMap(partial(simulated_share, key), is_share=True)


def _planned(report: GridReport) -> Iterator[Markup]:
    if report.smallest is not None:
        shows = _goal_maps(report, planned_goal)
        yield from _heat_maps(report, "The goals", shows, report.footnote)
    table = _fitted(report, report.starred_table())
    yield section("Scenarios", table, note=report.footnote)


def _simulated(report: GridReport, note: str) -> Iterator[Markup]:
    shows = {
        "Runs with every plant in its feed window": _share("fed_pct"),
        "Runs with every grade in its band": _share("on_grade_pct"),
        **_goal_maps(report, simulated_goal),
    }
    yield from _heat_maps(report, "Simulated shifts", shows, "The goals are the runs' means.")
    yield section("With delays", _fitted(report, report.simulated_table()), note=note)


def _fitted(report: GridReport, table: ReportTable) -> Markup:
    classes = group_starts([len(plan.scenario.excavators) for plan in report.plans])
    if report.smallest is not None:
        classes[report.smallest] = f"{classes.get(report.smallest, '')} smallest"
    # Paper cannot scroll, so the type shrinks as fleets and plants add columns.
    size = f"font-size: {min(FITTING_COLUMNS / len(table.columns), 1):.2f}em"
    return tag("div", html_table(table, row_classes=classes), class_="dense", style=size)


def _analyses(report: GridReport) -> Iterator[Markup]:
    sample = next(filter(None, report.figures), None)
    if sample is None:
        return
    pairs = list(zip(report.plans, report.figures, strict=True))
    grades: dict[str, list[BandedValue | None]] = {}
    sizes: dict[str, list[BandedValue | None]] = {}
    for at, quality in enumerate(sample.qualities):
        name = f"{quality.target.plant} {quality_name(quality)}"
        while name in grades or name in sizes:
            name += ", another row"
        values = [banded_blend(figures.qualities[at]) if figures else None for _, figures in pairs]
        (sizes if quality.target.is_size else grades)[name] = values
    ratios = [_ratio(plan, figures) if figures else None for plan, figures in pairs]
    for heading, measures in (
        ("Grades against their bands", grades),
        ("Size shares against their targets", sizes),
        ("Stripping ratio achieved", {"Tonnes of waste for each tonne of ore": ratios}),
    ):
        charts = [
            figure(name, band_chart(report, values, name))
            for name, values in measures.items()
            if any(values)
        ]
        if charts:
            key = legend(("band", "wanted"), ("met round", "met"), ("missed round", "missed"))
            yield section(f"{heading}, by scenario", key, tag("div", charts, class_="charts two"))


def _ratio(plan: Plan, figures: Figures) -> BandedValue | None:
    if figures.stripping_ratio is None:
        return None
    wanted = figures.mine.stripping_ratio
    short_t = wanted * figures.mined_ore_t - figures.waste_t
    return BandedValue(figures.stripping_ratio, wanted, None, level(plan, "stripping", short_t) > 0)


def heat_map(report: GridReport, indices: Sequence[int], name: str, show: HeatMap) -> Markup:
    """A figure over excavators and tolerance. All maps of one figure share their shades."""
    scenarios = {index: report.plans[index].scenario for index in indices}
    crews = sorted({len(scenario.excavators) for scenario in scenarios.values()})
    tolerances = sorted({scenario.grade_tolerance_pct for scenario in scenarios.values()})
    cell_width = max((WIDTH - MAP_LEFT) / len(tolerances), LEAST_CELL_WIDTH)
    width, height = MAP_LEFT + cell_width * len(tolerances), MAP_TOP + CELL_HEIGHT * len(crews)
    xs = {pct: MAP_LEFT + at * cell_width for at, pct in enumerate(tolerances)}
    ys = {crew: MAP_TOP + at * CELL_HEIGHT for at, crew in enumerate(crews)}
    shapes = [
        label((MAP_LEFT + width) / 2, 7, "grade tolerance", "tick"),
        label(0, MAP_TOP - 10, "excav.", "tick", "start"),
        *(label(x + cell_width / 2, MAP_TOP - 10, f"{number(p, 4)}%") for p, x in xs.items()),
        *(label(MAP_LEFT / 2 - 4, y + CELL_HEIGHT / 2, str(crew)) for crew, y in ys.items()),
    ]
    levels = [own for _, own in map(show.of, report.plans) if own is not None]
    span = (0, 100) if show.is_share else (min(levels, default=0), max(levels, default=0))
    shades = Scale(*span, 0, SHADES - 1)
    for index, scenario in scenarios.items():
        x, y = xs[scenario.grade_tolerance_pct], ys[len(scenario.excavators)]
        text, own_level = show.of(report.plans[index])
        kind = _shade(own_level, shades)
        box = x + 1, y + 1, cell_width - 2, CELL_HEIGHT - 2
        shapes.append(rect(*box, kind, f"Scenario {index + 1}: {report.describe(index)}"))
        shapes.append(label(x + cell_width / 2, y + CELL_HEIGHT / 2, text, f"on-{kind}"))
        if index == report.smallest:
            shapes.append(rect(*box, "chosen"))
    return drawing(width, height + 1, f"{name} over excavators and grade tolerance", shapes)


def _shade(own_level: int | None, shades: Scale) -> str:
    """Only the best level gets the lightest."""
    if own_level is None:
        return "spare"
    return f"heat{math.ceil(shades.at(own_level)) if own_level > shades.low else 0}"


def planned_goal(goal: str, plan: Plan) -> HeatCell:
    result = next((own for own in plan.goals if own.name == goal), None)
    if result is None:
        return _no_figure(plan)
    star = "" if is_settled(plan, result) else "*"
    return goal_column(plan, goal).show(result.value) + star, level(plan, goal, result.value)


def simulated_goal(goal: str, plan: Plan) -> HeatCell:
    if plan.simulation is None:
        return _no_figure(plan)
    mean = plan.simulation["goals"][goal]["mean"]
    return goal_column(plan, goal).show(mean), level(plan, goal, mean)


def simulated_share(key: str, plan: Plan) -> HeatCell:
    if plan.simulation is None:
        return _no_figure(plan)
    return share(plan.simulation[key]), round(100 - plan.simulation[key])


def _no_figure(plan: Plan) -> HeatCell:
    return (
        "not run" if plan.found else "infeasible" if plan.status == "infeasible" else "no plan",
        None,
    )


def band_chart(report: GridReport, values: Sequence[BandedValue | None], name: str) -> Markup:
    """One value for each scenario, of which at least one is not None."""
    shown = [value for r in values if r for value in r[:3] if value is not None]
    least_span = LEAST_SPAN_SHARE * (max(shown) or 1)
    scale, axis = value_axis(shown, least_span, CHART_TOP, CHART_BOTTOM, CHART_LEFT, WIDTH)
    step = (WIDTH - CHART_LEFT) / len(values)
    shapes, dots = [*_groups(report, step), *axis], []
    for index, banded in enumerate(values):
        x = CHART_LEFT + index * step
        if index % math.ceil(len(values) / MOST_NUMBERS) == 0:
            shapes.append(label(x + step / 2, CHART_BOTTOM + 12, str(index + 1), "tick small"))
        if banded:
            shapes.extend(band_shapes(banded, scale, x, step))
            dots.append(banded_dot(banded, scale, x, step, report.describe(index)))
    return drawing(WIDTH, CHART_HEIGHT, f"{name} by scenario", shapes, dots)


def _groups(report: GridReport, step: float) -> Iterator[Markup]:
    """Marks each run of scenarios with the same number of excavators."""
    x = float(CHART_LEFT)
    for crew, run in groupby(len(plan.scenario.excavators) for plan in report.plans):
        width = step * len(list(run))
        text = counted(crew, "excavator") if width >= LEAST_GROUP_WIDTH else str(crew)
        yield line(x, 2, x, CHART_BOTTOM, "rule")
        yield label(x + width / 2, 8, text, "tick")
        x += width
