"""One goal's value and bound over the time of the search."""

import math
from collections.abc import Sequence
from itertools import dropwhile, takewhile

from hybrid.plan.figures import level
from hybrid.plan.model import Plan, Progress
from hybrid.report.page.markup import Markup, tag
from hybrid.report.page.svg import Scale, dot, drawing, label, line, rect, value_axis
from hybrid.report.tables import goal_column
from hybrid.wording import number

WIDTH, HEIGHT = 220, 140
LEFT, RIGHT, TOP, BOTTOM = 50, 206, 8, 118
EARLIEST_SECONDS = 0.001
LEAST_SPAN = 4.0  # tonnes or trips, so that a flat line still gets an axis of whole numbers
MOST_TICKS = 4


def progress_figure(plan: Plan, stage: int) -> Markup:
    """From the moment that the earlier goals are as low as they end.

    Before that, this goal is not being lowered, and its values are not comparable with the last.
    """
    goals = plan.goals
    ending = Progress(
        max(plan.seconds, plan.history[-1].seconds),
        tuple(goal.value for goal in goals),
        tuple(goal.bound for goal in goals),
    )

    def is_waiting(moment: Progress) -> bool:
        return any(
            level(plan, goal.name, value) > level(plan, goal.name, goal.value)
            for goal, value in zip(goals[:stage], moment.values, strict=False)
        )

    moments = list(dropwhile(is_waiting, [*plan.history, ending]))
    return tag(
        "figure",
        tag("figcaption", goal_column(plan, goals[stage].name).heading),
        _chart(plan, stage, moments),
        tag("p", _outcome(plan, stage, moments), class_="note"),
    )


def _outcome(plan: Plan, stage: int, moments: Sequence[Progress]) -> str:
    """Such as `215 from 0.62 s; bound 213`."""
    goal = plan.goals[stage]
    show, last = goal_column(plan, goal.name).show, level(plan, goal.name, goal.value)
    *_, found = takewhile(lambda m: level(plan, goal.name, m.values[stage]) == last, moments[::-1])
    bound = "proven" if goal.proven else f"bound {show(goal.bound)}"
    return f"{show(goal.value)} from {found.seconds:.2f} s; {bound}"


def _chart(plan: Plan, stage: int, moments: Sequence[Progress]) -> Markup:
    goal = plan.goals[stage]
    clock, ticks = _time_axis(plan.history[0].seconds, moments[-1].seconds)
    xs = [clock.at(_log(moment.seconds)) for moment in moments]
    values = [moment.values[stage] for moment in moments]
    scale, rules = value_axis([*values, goal.bound], LEAST_SPAN, TOP, BOTTOM, LEFT, RIGHT)
    # The first bounds are far below any plan, and would flatten the gap that is left at the end.
    bounds = [(x, m.bounds[stage]) for x, m in zip(xs, moments, strict=True)]
    shown = [(x, scale.at(bound)) for x, bound in bounds if bound >= min(scale.low, goal.bound)]
    return drawing(
        WIDTH,
        HEIGHT,
        f"Value and bound of {goal.name} over time",
        rect(LEFT, TOP, xs[0] - LEFT, BOTTOM - TOP, "spare") if stage else "",
        rules,
        ticks,
        _steps(shown, "bound"),
        _steps(list(zip(xs, map(scale.at, values), strict=True)), "value"),
        dot(xs[-1], scale.at(goal.value), "plant0", radius=3),
    )


def _log(seconds: float) -> float:
    return math.log10(max(seconds, EARLIEST_SECONDS))


def _time_axis(first_s: float, last_s: float) -> tuple[Scale, list[Markup]]:
    """A log scale, because most of the progress comes in the first moments."""
    high = _log(last_s)
    clock = Scale(min(_log(first_s), high - 1), high, LEFT, RIGHT)
    powers = range(math.floor(clock.low), math.floor(high) + 1)
    for sizes in (1, 3), (1,):
        logs = [power + math.log10(size) for power in powers for size in sizes]
        logs = [log for log in logs if clock.low <= log <= high]
        if len(logs) <= MOST_TICKS:
            break
    shapes = []
    for log in logs:
        shapes.append(line(clock.at(log), BOTTOM, clock.at(log), BOTTOM + 4, "axis"))
        shapes.append(label(clock.at(log), BOTTOM + 13, f"{number(10**log, 4)} s", "tick"))
    return clock, shapes


def _steps(points: Sequence[tuple[float, float]], kind: str) -> Markup:
    turns = "".join(f"H{x:.1f}V{y:.1f}" for x, y in points)
    return tag("path", d=f"M{points[0][0]:.1f} {points[0][1]:.1f}{turns}", class_=kind)
