"""Drawings across a grid's scenarios: heat maps, and a measure against its band."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from hybrid.plan.figures import is_settled, level
from hybrid.plan.model import Plan
from hybrid.report.grid import GridReport
from hybrid.report.page.markup import Markup
from hybrid.report.page.svg import Scale, dot, drawing, label, line, rect, value_axis
from hybrid.report.simulation import share
from hybrid.report.tables import goal_column
from hybrid.wording import counted, number, quality_digits

WIDTH = 450
MAP_LEFT, MAP_TOP, CELL_HEIGHT, LEAST_CELL_WIDTH = 42, 34, 27, 62
SHADES = 7  # as many as style.css has
CHART_LEFT, CHART_TOP, CHART_BOTTOM, CHART_HEIGHT = 44, 20, 110, 128
MOST_NUMBERS = 24  # of scenarios under a chart
LEAST_GROUP_WIDTH = 75  # that holds the label of a group of scenarios
LEAST_SPAN_SHARE = 0.02  # of the values, so that noise is not drawn as a difference


class BandedValue(NamedTuple):
    """A measure in one scenario. A side of its band is None where that side is open."""

    value: float
    low: float | None
    high: float | None
    is_missed: bool

    @property
    def shown(self) -> str:
        """With the decimals that tell a miss from the edge that it misses."""
        edges = (self.low, self.high) if self.is_missed else ()
        return number(self.value, max(quality_digits(self.value, *edges), 4))


Shown = tuple[str, int | None]  # a cell's text, and the level that sets its shade


class Show(NamedTuple):
    """A share is shaded from 100% to 0, so that sampling noise is not drawn as a difference."""

    of: Callable[[Plan], Shown]
    is_share: bool = False


def heat_map(comparison: GridReport, indices: Sequence[int], name: str, show: Show) -> Markup:
    """A figure over excavators and tolerance. All maps of one figure share their shades."""
    scenarios = {index: comparison.plans[index].scenario for index in indices}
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
    levels = [own for _, own in map(show.of, comparison.plans) if own is not None]
    span = (0, 100) if show.is_share else (min(levels, default=0), max(levels, default=0))
    shades = Scale(*span, 0, SHADES - 1)
    for index, scenario in scenarios.items():
        x, y = xs[scenario.grade_tolerance_pct], ys[len(scenario.excavators)]
        text, own_level = show.of(comparison.plans[index])
        kind = _shade(own_level, shades)
        box = x + 1, y + 1, cell_width - 2, CELL_HEIGHT - 2
        shapes.append(rect(*box, kind, f"Scenario {index + 1}: {comparison.describe(index)}"))
        shapes.append(label(x + cell_width / 2, y + CELL_HEIGHT / 2, text, f"on-{kind}"))
        if index == comparison.smallest:
            shapes.append(rect(*box, "chosen"))
    return drawing(width, height + 1, f"{name} over excavators and grade tolerance", shapes)


def _shade(own_level: int | None, shades: Scale) -> str:
    """Only the best level gets the lightest."""
    if own_level is None:
        return "spare"
    return f"heat{math.ceil(shades.at(own_level)) if own_level > shades.low else 0}"


def planned_goal(goal: str, plan: Plan) -> Shown:
    result = next((own for own in plan.goals if own.name == goal), None)
    if result is None:
        return _lacking(plan)
    star = "" if is_settled(plan, result) else "*"
    return goal_column(plan, goal).show(result.value) + star, level(plan, goal, result.value)


def simulated_goal(goal: str, plan: Plan) -> Shown:
    if plan.simulation is None:
        return _lacking(plan)
    mean = plan.simulation["goals"][goal]["mean"]
    return goal_column(plan, goal).show(mean), level(plan, goal, mean)


def simulated_share(key: str, plan: Plan) -> Shown:
    if plan.simulation is None:
        return _lacking(plan)
    return share(plan.simulation[key]), round(100 - plan.simulation[key])


def _lacking(plan: Plan) -> Shown:
    return (
        "not run" if plan.found else "infeasible" if plan.status == "infeasible" else "no plan",
        None,
    )


def band_chart(comparison: GridReport, readings: Sequence[BandedValue | None], name: str) -> Markup:
    """One reading for each scenario, of which at least one is not None."""
    shown = [value for r in readings if r for value in r[:3] if value is not None]
    least_span = LEAST_SPAN_SHARE * (max(shown) or 1)
    scale, axis = value_axis(shown, least_span, CHART_TOP, CHART_BOTTOM, CHART_LEFT, WIDTH)
    step = (WIDTH - CHART_LEFT) / len(readings)
    shapes, dots = [*_groups(comparison, step), *axis], []
    for index, reading in enumerate(readings):
        x = CHART_LEFT + index * step
        if index % math.ceil(len(readings) / MOST_NUMBERS) == 0:
            shapes.append(label(x + step / 2, CHART_BOTTOM + 12, str(index + 1), "tick small"))
        if reading:
            shapes.extend(band_shapes(reading, scale, x, step))
            hint = f"{comparison.describe(index)}: {reading.shown}"
            kind, radius = "missed" if reading.is_missed else "met", min(max(step / 3, 1.5), 3.5)
            dots.append(dot(x + step / 2, scale.at(reading.value), kind, hint, radius))
    return drawing(WIDTH, CHART_HEIGHT, f"{name} by scenario", shapes, dots)


def band_shapes(reading: BandedValue, scale: Scale, x: float, width: float) -> Iterator[Markup]:
    top = scale.end if reading.high is None else scale.at(reading.high)
    bottom = scale.start if reading.low is None else scale.at(reading.low)
    yield rect(x, top, width, bottom - top, "band")
    for edge in dict.fromkeys((reading.low, reading.high)):
        if edge is not None:
            yield line(x, scale.at(edge), x + width, scale.at(edge), "edge")


def _groups(comparison: GridReport, step: float) -> Iterator[Markup]:
    """Marks each run of scenarios with the same number of excavators."""
    x = float(CHART_LEFT)
    for crew, run in groupby(len(plan.scenario.excavators) for plan in comparison.plans):
        width = step * len(list(run))
        text = counted(crew, "excavator") if width >= LEAST_GROUP_WIDTH else str(crew)
        yield line(x, 2, x, CHART_BOTTOM, "rule")
        yield label(x + width / 2, 8, text, "tick")
        x += width
