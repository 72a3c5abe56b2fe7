"""Plans that come from outside a solve."""

from collections.abc import Iterable
from dataclasses import replace

from exact.model.witnesses import TRIVIAL
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.model import Assignment, Goal, Haul, Plan, Scenario
from hybrid.plan.options import Options


def unproven_plan(
    mine: Mine,
    options: Options,
    assignments: Iterable[Assignment],
    hauls: Iterable[Haul],
    scenario: Scenario | None = None,
) -> Plan:
    """A plan with the checker's goal values, and bounds of 0. It may break rules."""
    plan = Plan(
        status="feasible",
        scenario=scenario or options.scenario(mine),
        assignments=tuple(assignments),
        hauls=tuple(hauls),
        options=options.recorded(),
        mine=mine,
    )
    values, goals = check(mine, plan).values, []
    for goal in options.ranking:
        witness = TRIVIAL if goal.level(values[goal.name]) == 0 else None
        goals.append(Goal(goal.name, values[goal.name], 0.0, bool(witness), proved_by=witness))
    return replace(plan, goals=tuple(goals))
