"""What a grid's plans deliver once there are delays, side by side."""

from collections.abc import Sequence
from typing import Any

from hybrid.plan.goals import GOALS, goals_of
from hybrid.plan.model import Plan
from hybrid.report.measures import goal_column
from hybrid.report.spreads import SPREAD, assumptions, share
from hybrid.report.table import Column, Table
from hybrid.report.verdict import not_arrived
from hybrid.wording import counted, listed

FIGURES = ("mean", "p10", "p50", "p90")
SHARES = Column("fed_pct", "Fed %", 1), Column("on_grade_pct", "On grade %", 1)


class Delayed:
    """Of plans of which at least one has a simulation."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.plans = plans
        self.goals = goals_of(plans[0].scenario)
        self._sample = next(plan.simulation for plan in plans if plan.simulation)

    @property
    def table(self) -> Table:
        """Every figure, with a row for each scenario."""
        paths: dict[Column, tuple[str, ...]] = {column: (column.key,) for column in SHARES}
        for goal in self.goals:
            for key in FIGURES:
                name = "Short" if goal == "feed" else goal.capitalize()
                heading = f"{name} {SPREAD[key].replace('Mean', 'mean')}"
                column = goal_column(self.plans[0], goal)._replace(key=f"{goal}_{key}")
                paths[column._replace(heading=heading)] = "goals", goal, key
        for plant in self._sample["plants"]:
            paths[Column(f"{plant}_in_window_pct", plant, 1)] = "plants", plant, "in_window_pct"
        paths[Column("runs", "Runs", 0)] = ("runs",)
        rows = [[_at(plan.simulation, path) for path in paths.values()] for plan in self.plans]
        return Table("With delays", list(paths), rows)

    @property
    def shown_keys(self) -> list[str]:
        """Of the columns that readers see."""
        figures = {
            goal: ("mean",) if GOALS[goal].is_count else ("mean", "p90") for goal in self.goals
        }
        return [*(c.key for c in SHARES), *(f"{g}_{key}" for g in figures for key in figures[g])]

    @property
    def note(self) -> str:
        simulations = [plan.simulation for plan in self.plans if plan.simulation]
        runs = max(own["runs"] for own in simulations)
        left_t = [own["not_arrived_t"]["mean"] for own in simulations if "not_arrived_t" in own]
        left = f"On average, up to {not_arrived(max(left_t), {})} " if left_t else ""
        return (
            f"Of {counted(runs, 'run')} of each plan: the share with every plant in its feed "
            "window (fed), the share with every grade in its band, and each goal's mean. One run "
            f"in ten is above P90. {left}{assumptions(self._sample)}"
        )

    def outlook(self, index: int) -> str:
        """Of one scenario, if it was simulated."""
        plan = self.plans[index]
        if (own := plan.simulation) is None:
            return ""
        means = [
            f"{goal} {goal_column(plan, goal).show(own['goals'][goal]['mean'])} t"
            + " short" * (goal == "feed")
            for goal in self.goals
            if not GOALS[goal].is_count
        ]
        return (
            f"With delays, scenario {index + 1} feeds every plant in {share(own['fed_pct'])} of "
            f"its runs, and averages {listed(means)}."
        )


def _at(data: Any, path: Sequence[str]) -> Any:
    for key in path:
        data = data and data[key]
    return data
