"""One goal's value and bound over the time of the search."""

import math
from collections.abc import Sequence

from hybrid.explain.words import number
from hybrid.plan.model import Plan
from hybrid.report.page.markup import Markup, tag
from hybrid.report.page.svg import Scale, dot, drawing, label, line, value_axis

WIDTH, HEIGHT = 220, 140
LEFT, RIGHT, TOP, BOTTOM = 50, 206, 8, 118
EARLIEST_SECONDS = 0.001
LEAST_SPAN = 4.0  # tonnes or trips, so that a flat line still gets an axis of whole numbers


def progress_chart(plan: Plan, stage: int) -> Markup:
    """Time runs on a log scale, because most of the progress comes in the first moments."""
    goal, history = plan.goals[stage], plan.history
    seconds = [moment.seconds for moment in history]
    times = [math.log10(max(s, EARLIEST_SECONDS)) for s in (*seconds, max(plan.seconds, *seconds))]
    values = [*(moment.values[stage] for moment in history), goal.value]
    bounds = [*(moment.bounds[stage] for moment in history), goal.bound]
    first = math.floor(times[0])
    clock = Scale(first, max(times[-1], first + 1), LEFT, RIGHT)
    scale, shapes = value_axis([*values, *bounds], LEAST_SPAN, TOP, BOTTOM, LEFT, RIGHT)
    for power in range(first, math.floor(clock.high) + 1):
        shapes.append(line(clock.at(power), BOTTOM, clock.at(power), BOTTOM + 4, "axis"))
        shapes.append(label(clock.at(power), BOTTOM + 13, f"{number(10.0**power, 3)} s", "tick"))
    xs = [clock.at(time) for time in times]
    shapes.append(_steps(xs, [scale.at(bound) for bound in bounds], "bound"))
    shapes.append(_steps(xs, [scale.at(value) for value in values], "value"))
    shapes.append(dot(xs[-1], scale.at(goal.value), "plant0", radius=3))
    return drawing(WIDTH, HEIGHT, f"Value and bound of {goal.name} over time", shapes)


def _steps(xs: Sequence[float], ys: Sequence[float], kind: str) -> Markup:
    turns = (f"H{x:.1f}V{y:.1f}" for x, y in zip(xs, ys, strict=True))
    return tag("path", d=f"M{xs[0]:.1f} {ys[0]:.1f}{''.join(turns)}", class_=kind)
